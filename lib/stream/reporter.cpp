#include "stream/reporter.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "text.h"

namespace vernier {
namespace {

std::size_t summary_bytes(const Estimate& estimate) {
  return 512 + 128 * estimate.sources.size() + 256 * estimate.warnings.size();
}

}  // namespace

Reporter::Reporter(std::string stream, std::uint64_t epoch, StreamSettings settings)
    : settings_(std::move(settings)), last_{{.stream = std::move(stream), .epoch = epoch}, {}} {}

Report Reporter::report(const Window& window) {
  Estimate result = estimate(settings_.ruler, window.sums, settings_.estimator);
  if (window.missing != 0) {
    result.warnings.push_back(
        {"gap", fmt::format("The producer skipped {} snapshots, so the estimate rests on fewer. "
                            "Check the front-end for overruns.",
                            grouped(window.missing))});
  }
  last_.estimate = std::make_shared<const Estimate>(std::move(result));
  Stamp& stamp = last_.stamp;
  ++stamp.sequence;
  stamp.first = window.first;
  stamp.snapshots = window.sums.count;
  stamp.total = window.total;
  stamp.time_ns = window.time_ns;
  return last_;
}

Report Reporter::end(const std::optional<Window>& remainder) {
  if (remainder || !last_.estimate) {
    report(remainder ? *remainder : Window{{settings_.ruler.sensors(), settings_.format}});
  }
  Report ending = last_;
  ending.stamp.ended = true;
  return ending;
}

Update render(const Report& report, const View& view) {
  const Estimate& estimate = *report.estimate;
  Update update;
  static_cast<Stamp&>(update) = report.stamp;
  update.sources = estimate.sources;
  update.noise = estimate.noise;
  update.toeplitz = estimate.toeplitz.column(view.toeplitz);
  update.spectrum.reserve(view.spectrum);
  for (const double power : estimate.toeplitz.spectrum(view.spectrum)) {
    update.spectrum.push_back(
        static_cast<float>(std::min<double>(power, std::numeric_limits<float>::max())));
  }
  if (view.lags) update.lags = estimate.lags;
  update.warnings = estimate.warnings;
  return update;
}

// The lags count twice, for the column that `average` makes of them.
std::size_t memory_bytes(const Report& report) {
  return summary_bytes(*report.estimate) + 2 * sizeof(Lag) * report.estimate->lags.size();
}

std::size_t rendered_bytes(const Report& report, const View& view) {
  const Estimate& estimate = *report.estimate;
  return summary_bytes(estimate) + sizeof(float) * view.spectrum +
         2 * sizeof(double) * std::min<std::size_t>(view.toeplitz, estimate.toeplitz.order()) +
         (view.lags ? sizeof(Lag) * estimate.lags.size() : 0);
}

}  // namespace vernier
