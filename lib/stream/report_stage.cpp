#include "stream/report_stage.h"

#include <algorithm>

#include "track/policy.h"

namespace vernier {
namespace {

// Oversight of one estimate, as the single question that an estimator asks.
class Watch {
 public:
  explicit Watch(const Oversight& oversight) : oversight_(oversight) {}

  std::function<bool()> must_stop() {
    return [this] {
      withdrawn_ = withdrawn_ || (oversight_.withdrawn && oversight_.withdrawn());
      late_ = late_ || (!withdrawn_ && oversight_.out_of_time && oversight_.out_of_time());
      return withdrawn_ || late_;
    };
  }

  bool withdrawn() const { return withdrawn_; }

 private:
  const Oversight& oversight_;
  bool withdrawn_ = false;
  bool late_ = false;
};

}  // namespace

std::optional<Report> ReportStage::run(const std::optional<Window>& window, bool end,
                                       const Oversight& oversight) {
  std::optional<Reporter> before;
  if (oversight.withdrawn) before = reporter_;
  Watch watch(oversight);
  Report report = end ? reporter_.end(window, watch.must_stop(), oversight.parallel_for)
                      : reporter_.report(window.value(), watch.must_stop(), oversight.parallel_for);
  if (!watch.withdrawn()) return report;
  reporter_ = std::move(before).value();
  return std::nullopt;
}

std::optional<Report> report_apart(const StreamIdentity& identity, const Window& window,
                                   const std::optional<Reporter::State>& tracks,
                                   const Oversight& oversight) {
  Hints hints;
  // A source that moves within a window would be fitted as several, unless its blur is known.
  if (tracks) {
    Reporter reporter(identity.name, identity.epoch, identity.settings);
    reporter.restore(*tracks);
    hints = reporter.expect(window.first, window.end);
  }
  Watch watch(oversight);
  hints.out_of_time = watch.must_stop();
  hints.parallel_for = oversight.parallel_for;
  auto findings = std::make_shared<const Findings>(examine(identity.settings, window, hints));
  if (watch.withdrawn()) return std::nullopt;
  return Report{covering({}, window), std::move(findings)};
}

bool has_moving_sources(const Reporter& reporter) {
  const Stamp last = reporter.state().last.stamp;
  const Hints hints =
      reporter.expect(last.first, last.first + last.snapshots, reporter.most_ahead());
  return std::ranges::any_of(hints.sources, [&](const Hints::Expected& source) {
    return source.sweep * lobes_per_cycle(reporter.settings()) > tracking::kLeastSweep;
  });
}

}  // namespace vernier
