#include "server/broker/estimator.h"

#include <spdlog/spdlog.h>

#include <thread>

#include "server/broker/spread.h"
#include "server/broker/turns.h"
#include "server/broker/work_cap.h"
#include "stream/cost.h"

namespace vernier::server {
namespace {

// A socket thread takes estimates below the first, and gives one up at the second.
constexpr std::chrono::microseconds kAtHand(500);
constexpr std::chrono::microseconds kLongestAtHand(2000);

ParallelFor helpers_for(const std::shared_ptr<Share>& share, Scheduler& scheduler) {
  static const std::size_t kCores = std::thread::hardware_concurrency();
  return spread_in_turns(
      [share, &scheduler](TurnTask task) { scheduler.run_in_turn(share, std::move(task)); },
      kCores);
}

}  // namespace

Estimator::Estimator(const StreamIdentity& identity, Services& services)
    : name_(identity.name),
      services_(services),
      reports_(identity.name, identity.epoch, identity.settings),
      share_(std::make_shared<Share>(relative_cost(identity.settings))),
      helpers_(helpers_for(share_, services.scheduler)),
      may_be_at_hand_(identity.settings.window.hop != 0 && has_short_steps(identity.settings)) {}

void Estimator::restore(Reporter::State state) {
  if (state.last.estimate) services_.fanout.publish(state.last);
  reports_.restore(std::move(state));
}

void Estimator::schedule(Task task) {
  if (at_hand_) return services_.scheduler.run(Lane::kAtHand, std::move(task));
  services_.scheduler.run_in_turn(share_, [this, task = std::move(task)](Turn& turn) {
    turn_ = &turn;
    task();
  });
}

void Estimator::run(const Job& job, const std::optional<Calibration>& calibration, Done done) {
  reports_.calibrate(calibration);
  if (job.window) reports_.number_next(job.sequence);
  const std::optional<std::string> failure = estimate(job);
  // First, so that the next job is placed by what this one has cost.
  if (Turn* turn = std::exchange(turn_, nullptr)) turn->end();
  if (failure) return done(*failure);
  at_hand_ = false;
  schedule([this, job, calibration, done = std::move(done)] { run(job, calibration, done); });
}

std::optional<std::string> Estimator::estimate(const Job& job) {
  WorkCap cap(at_hand_ ? kLongestAtHand : std::chrono::seconds(services_.limits.estimate_s));
  const Oversight oversight =
      at_hand_ ? Oversight{.withdrawn = cap.test()}
               : Oversight{cap.test(), [this] { return turn_->withdrawn(); }, helpers_};
  std::string failure;
  try {
    const std::optional<Report> report = reports_.run(job.window, job.end, oversight);
    if (!report) return std::nullopt;
    services_.fanout.publish(*report);
    if (!job.window) return failure;
    cap.count_in(services_.counters);
  } catch (const std::exception& error) {
    ++services_.counters.estimates_failed;
    spdlog::error("stream {}: an estimate failed: {}", name_, error.what());
    failure = "An estimate failed, and was not published. See the daemon's log.";
  }
  at_hand_ = may_be_at_hand_ && cap.spent() < kAtHand;
  return failure;
}

}  // namespace vernier::server
