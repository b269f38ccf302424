#include "server/broker/estimator.h"

#include <spdlog/spdlog.h>

#include "server/broker/work_cap.h"

namespace vernier::server {
namespace {

constexpr std::chrono::milliseconds kQuick(20);

// A socket thread takes estimates below the first, and gives one up at the second.
constexpr std::chrono::microseconds kAtHand(500);
constexpr std::chrono::microseconds kLongestAtHand(2000);

Lane first_lane(const StreamSettings& settings) {
  const bool small = settings.ruler.sensors() <= 32 && settings.ruler.aperture() <= 16384;
  return small && !settings.wideband && !settings.estimator.coherent ? Lane::kQuick : Lane::kSlow;
}

}  // namespace

Estimator::Estimator(const StreamIdentity& identity, Services& services)
    : name_(identity.name),
      services_(services),
      reporter_(identity.name, identity.epoch, identity.settings),
      may_be_at_hand_(identity.settings.window.hop != 0 &&
                      identity.settings.estimator.method == Method::kMl &&
                      first_lane(identity.settings) == Lane::kQuick),
      lane_(first_lane(identity.settings)) {}

void Estimator::restore(Reporter::State state) {
  if (state.last.estimate) services_.fanout.publish(state.last);
  reporter_.restore(std::move(state));
}

void Estimator::run(const Job& job, const std::optional<Calibration>& calibration, Done done) {
  reporter_.calibrate(calibration);
  if (job.window) reporter_.number_next(job.sequence);
  if (const auto failure = estimate(job)) return done(*failure);
  lane_ = Lane::kQuick;
  services_.scheduler.run(lane_,
                          [this, job, done = std::move(done)] { done(estimate(job).value()); });
}

std::optional<std::string> Estimator::estimate(const Job& job) {
  const bool at_hand = lane_ == Lane::kAtHand;
  WorkCap cap(at_hand ? kLongestAtHand : std::chrono::seconds(services_.limits.estimate_s));
  std::string failure;
  try {
    Reporter::State before = reporter_.state();
    const Report report =
        job.end ? reporter_.end(job.window, cap.test()) : reporter_.report(*job.window, cap.test());
    if (at_hand && cap.reached()) {
      reporter_.restore(std::move(before));
      return std::nullopt;
    }
    services_.fanout.publish(report);
    if (!job.window) return failure;
    cap.count_in(services_.counters);
  } catch (const std::exception& error) {
    ++services_.counters.estimates_failed;
    spdlog::error("stream {}: an estimate failed: {}", name_, error.what());
    failure = "An estimate failed, and was not published. See the daemon's log.";
  }
  const auto spent = cap.spent();
  lane_ = spent >= kQuick                      ? Lane::kSlow
          : spent < kAtHand && may_be_at_hand_ ? Lane::kAtHand
                                               : Lane::kQuick;
  return failure;
}

// About a dozen square matrices; `average` keeps a whole column, and its successor beside it.
std::size_t estimator_bytes(const StreamSettings& settings) {
  const std::size_t m = settings.ruler.sensors();
  const std::size_t column =
      settings.estimator.method == Method::kAverage ? 2 * settings.ruler.aperture() : 0;
  return (12 * m * m + column) * sizeof(std::complex<double>);
}

}  // namespace vernier::server
