#include "server/broker/estimator.h"

#include <spdlog/spdlog.h>

#include "server/broker/work_cap.h"

namespace vernier::server {
namespace {

constexpr std::chrono::milliseconds kQuick(20);

Lane first_lane(const StreamSettings& settings) {
  const bool small = settings.ruler.sensors() <= 32 && settings.ruler.aperture() <= 16384;
  return small && !settings.wideband && !settings.estimator.coherent ? Lane::kQuick : Lane::kSlow;
}

}  // namespace

Estimator::Estimator(const StreamIdentity& identity, Services& services)
    : name_(identity.name),
      services_(services),
      reporter_(identity.name, identity.epoch, identity.settings),
      lane_(first_lane(identity.settings)) {}

void Estimator::restore(Reporter::State state, std::uint64_t lost) {
  state.sequence += lost;
  if (state.last.estimate) services_.fanout.publish(state.last);
  reporter_.restore(std::move(state));
}

void Estimator::run(const Job& job, const std::optional<Calibration>& calibration, Task done) {
  WorkCap cap(services_.limits.estimate_s, services_.counters);
  try {
    reporter_.calibrate(calibration);
    services_.fanout.publish(job.end ? reporter_.end(job.window, cap.test())
                                     : reporter_.report(*job.window, cap.test()));
  } catch (const std::exception& error) {
    ++services_.counters.estimates_failed;
    spdlog::error("stream {}: an estimate failed: {}", name_, error.what());
  }
  lane_ = cap.spent() < kQuick ? Lane::kQuick : Lane::kSlow;
  done();
}

// About a dozen square matrices; `average` keeps a whole column, and its successor beside it.
std::size_t estimator_bytes(const StreamSettings& settings) {
  const std::size_t m = settings.ruler.sensors();
  const std::size_t column =
      settings.estimator.method == Method::kAverage ? 2 * settings.ruler.aperture() : 0;
  return (12 * m * m + column) * sizeof(std::complex<double>);
}

}  // namespace vernier::server
