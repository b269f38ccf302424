#include "server/stream.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "diagnose/calibrate.h"

namespace vernier::server {
namespace {

// Enough to keep the estimator busy while the producer wakes up.
constexpr std::size_t kMostWaitingJobs = 4;

std::int64_t unix_time_ns() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

Error displaced(const std::string& stream) {
  return {Error::Code::kDisplaced,
          fmt::format("Another connection has opened the stream {}, and a stream has one "
                      "producer. Give each producer its own stream name.",
                      stream)};
}

}  // namespace

Error shutting_down() {
  return {Error::Code::kShuttingDown, "The daemon is shutting down. Reconnect once it is back."};
}

std::size_t budgeted_bytes(const StreamSettings& settings) {
  return Windower::memory_bytes(settings) +
         (kMostWaitingJobs + 1) * Windower::window_bytes(settings);
}

Stream::Stream(StreamIdentity identity, Scheduler& scheduler, Fanout& fanout)
    : identity_(std::move(identity)),
      scheduler_(scheduler),
      fanout_(fanout),
      reporter_(identity_.name, identity_.epoch, identity_.settings),
      windower_(identity_.settings),
      calibration_(identity_.settings.estimator.calibration) {}

std::uint64_t Stream::attach(const std::shared_ptr<Outbox>& producer) {
  const std::lock_guard lock(mutex_);
  displace_unless(*producer);
  producer_ = producer;
  return windower_.next();
}

void Stream::detach(const Outbox& producer) {
  const std::lock_guard lock(mutex_);
  if (producer_.get() == &producer) producer_.reset();
}

void Stream::retire(const Outbox& successor) {
  const std::lock_guard lock(mutex_);
  displace_unless(successor);
  producer_.reset();
  jobs_.clear();
  recorder_.reset();
  stopped_ = true;
}

void Stream::displace_unless(const Outbox& successor) {
  if (producer_ && producer_.get() != &successor) producer_->close_with(displaced(identity_.name));
}

void Stream::check_producer(const Outbox& producer) const {
  if (producer_.get() != &producer) throw displaced(identity_.name);
  if (stopped_) throw shutting_down();
}

Admitted Stream::admit(const Outbox& producer, const Batch& batch) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  return windower_.admit(batch, unix_time_ns());
}

std::optional<std::uint64_t> Stream::feed(const Outbox& producer, Admitted& admitted) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  const bool by_clock = identity_.settings.window.hop == 0;
  while (!admitted.samples.empty()) {
    if (by_clock) {
      arm_clock();
    } else if (jobs_.size() >= kMostWaitingJobs) {
      producer_waits_ = true;
      return std::nullopt;
    }
    const Admitted before = admitted;
    if (auto window = windower_.consume(admitted)) enqueue({std::move(window)});
    const Admitted summed{before.samples.first(before.samples.size() - admitted.samples.size()),
                          before.first};
    if (recorder_ && !recorder_->add(summed, windower_.time_of(summed.first))) recorder_.reset();
  }
  return windower_.next();
}

void Stream::flush(const Outbox& producer, bool end) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  if (recorder_ && (end || !recorder_->sync())) recorder_.reset();
  if (auto window = windower_.flush(); window || end) enqueue({std::move(window), end});
}

std::optional<std::uint64_t> Stream::flushed(const Outbox& producer) {
  const std::lock_guard lock(mutex_);
  if (producer_.get() != &producer) throw displaced(identity_.name);
  producer_waits_ = working_;
  if (working_) return std::nullopt;
  return windower_.next();
}

void Stream::calibrate(std::optional<Calibration> calibration) {
  if (calibration) check_calibration(*calibration, identity_.settings.ruler.sensors());
  const std::lock_guard lock(mutex_);
  calibration_ = std::move(calibration);
}

std::string Stream::record(RecordingSpace& space, std::uint64_t most_bytes) {
  const std::lock_guard lock(mutex_);
  StreamSettings settings = identity_.settings;
  settings.estimator.calibration = calibration_;
  recorder_ = std::make_unique<Recorder>(space, identity_.name, std::move(settings), most_bytes);
  return recorder_->meta_path().filename();
}

std::string Stream::stop_recording() {
  const std::lock_guard lock(mutex_);
  const auto ended = std::move(recorder_);
  return ended ? ended->meta_path().filename().string() : "";
}

void Stream::stop() {
  const std::lock_guard lock(mutex_);
  recorder_.reset();
  stopped_ = true;
  if (auto window = windower_.flush()) enqueue({std::move(window)});
}

bool Stream::idle() {
  const std::lock_guard lock(mutex_);
  return !working_;
}

void Stream::enqueue(Job job) {
  jobs_.push_back(std::move(job));
  if (!std::exchange(working_, true)) scheduler_.run([self = shared_from_this()] { self->work(); });
}

// One job at a time, then to the back of the pool's queue, so that streams take turns.
void Stream::work() {
  std::unique_lock lock(mutex_);
  if (!jobs_.empty()) {
    const Job job = std::move(jobs_.front());
    jobs_.pop_front();
    reporter_.calibrate(calibration_);
    lock.unlock();
    try {
      fanout_.publish(job.end ? reporter_.end(job.window) : reporter_.report(*job.window));
    } catch (const std::exception& error) {
      spdlog::error("stream {}: an estimate failed: {}", identity_.name, error.what());
    }
    lock.lock();
  }
  working_ = !jobs_.empty();
  if (working_) scheduler_.run([self = shared_from_this()] { self->work(); });
  if (jobs_.size() <= 1 && std::exchange(producer_waits_, false) && producer_) producer_->wake();
}

// Ticks fall on a fixed grid, and only while there is new data, so an idle stream costs nothing.
void Stream::arm_clock() {
  if (std::exchange(clock_armed_, true)) return;
  const std::chrono::milliseconds period(identity_.settings.window.period_ms);
  const auto ticks = (Scheduler::Clock::now() - opened_) / period + 1;
  scheduler_.run_at(opened_ + ticks * period, [stream = weak_from_this()] {
    if (const auto self = stream.lock()) self->tick();
  });
}

void Stream::tick() {
  const std::lock_guard lock(mutex_);
  clock_armed_ = false;
  if (stopped_) return;
  if (working_) {
    arm_clock();
  } else if (auto window = windower_.flush()) {
    enqueue({std::move(window)});
  }
}

}  // namespace vernier::server
