#include "server/broker/stream.h"

#include <algorithm>
#include <utility>

#include "diagnose/calibrate.h"
#include "fail.h"
#include "server/broker/estimator.h"
#include "server/broker/spread.h"
#include "utc.h"

namespace vernier::server {
namespace {

// Enough to keep the estimator busy while the producer wakes up.
constexpr std::size_t kMostWaitingJobs = 4;

// Some milliseconds of summing, in whole chunks.
std::size_t turn_bytes_for(const StreamSettings& settings) {
  const std::size_t m = settings.ruler.sensors();
  const std::size_t pairs = settings.wideband ? 1U << 21U : 1U << 26U;
  return std::max<std::size_t>(pairs / (m * m), 256) * m * sample_bytes(settings.format);
}

// A quarter of what a client keeps for resending, unless checkpoints would then outweigh samples.
std::size_t save_bytes_for(const StreamSettings& settings) {
  return std::max<std::size_t>(16U << 20U, 4 * Windower::memory_bytes(settings));
}

// The clock's windows cannot be made again, so no number that a lost one may have had is reused.
std::uint64_t sequences_lost(const Checkpoint& checkpoint) {
  const WindowSettings& window = checkpoint.identity.settings.window;
  if (checkpoint.final || window.hop != 0) return 0;
  constexpr double kFlushes = 2;
  const double elapsed_ms =
      (static_cast<double>(unix_time_ns()) - static_cast<double>(checkpoint.saved_ns)) / 1e6;
  return static_cast<std::uint64_t>(std::abs(elapsed_ms) / window.period_ms + 1 + kFlushes);
}

}  // namespace

Error shutting_down() {
  return {Error::Code::kShuttingDown, "The daemon is shutting down. Reconnect once it is back."};
}

Error displaced(const std::string& stream) {
  return {Error::Code::kDisplaced,
          fmt::format("Another connection has opened the stream {}, and a stream has one "
                      "producer. Give each producer its own stream name.",
                      stream)};
}

// A checkpoint is a copy of the sums, and then their bytes.
std::size_t budgeted_bytes(const StreamSettings& settings, bool kept_on_disk) {
  const std::size_t sums =
      Windower::memory_bytes(settings) + (kMostWaitingJobs + 1) * Windower::window_bytes(settings);
  return (kept_on_disk ? 3 : 1) * sums + estimator_bytes(settings);
}

Stream::Stream(StreamIdentity identity, Services& services)
    : identity_(std::make_shared<const StreamIdentity>(std::move(identity))),
      services_(services),
      turn_bytes_(turn_bytes_for(identity_->settings)),
      save_bytes_(save_bytes_for(identity_->settings)),
      outlet_(services.make_outlet ? services.make_outlet(*identity_)
                                   : std::make_unique<Estimator>(*identity_, services)),
      windower_(identity_->settings),
      calibration_(identity_->settings.estimator.calibration),
      reported_(outlet_->state()) {
  windower_.spread_over(spread_on(services.scheduler));
}

void Stream::begin() { services_.fanout.begin_epoch(identity_); }

void Stream::resume(Checkpoint checkpoint) {
  const std::lock_guard lock(mutex_);
  windower_.restore(std::move(checkpoint.windower));
  begin();
  const std::uint64_t lost = sequences_lost(checkpoint);
  outlet_->restore(std::move(checkpoint.reporter), lost);
  reported_ = outlet_->state();
  durable_ = windower_.next();
  pace_ = Pace(windower_.place().total);
  changed_ = false;
  for (Job& job : checkpoint.jobs) enqueue(std::move(job));
  if (identity_->settings.window.hop == 0 && windower_.place().uncovered) arm_clock();
}

void Stream::attach(const std::shared_ptr<Outbox>& producer, const std::string& client) {
  const std::lock_guard lock(mutex_);
  if (producer_ && producer_ != producer) producer_->close_with(displaced(identity_->name));
  producer_ = producer;
  client_ = client;
  changed_ = true;
}

void Stream::detach(const Outbox& producer) {
  const std::lock_guard lock(mutex_);
  if (producer_.get() != &producer) return;
  producer_.reset();
  detached_ = Clock::now();
  changed_ = true;
}

void Stream::retire(const Error& reason, const Outbox* successor) {
  const std::lock_guard lock(mutex_);
  if (producer_ && producer_.get() != successor) producer_->close_with(reason);
  producer_.reset();
  jobs_.clear();
  recorder_.reset();
  stopped_ = true;
}

void Stream::check_attached(const Outbox& producer) const {
  if (producer_.get() != &producer) throw displaced(identity_->name);
}

void Stream::check_producer(const Outbox& producer) const {
  check_attached(producer);
  if (stopped_) throw shutting_down();
}

Admitted Stream::admit(const Outbox& producer, const Batch& batch) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  return windower_.admit(batch, unix_time_ns());
}

bool Stream::feed(const Outbox& producer, Admitted& admitted) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  const bool by_clock = identity_->settings.window.hop == 0;
  const std::size_t turn = std::min(admitted.samples.size(), turn_bytes_);
  Admitted piece{admitted.samples.first(turn), admitted.first};
  while (!piece.samples.empty() && (by_clock || jobs_.size() <= kMostWaitingJobs)) {
    if (by_clock) arm_clock();
    sum(piece);
  }
  admitted = {admitted.samples.subspan(turn - piece.samples.size()), piece.first};
  producer_waits_ = !piece.samples.empty();
  if (!producer_waits_ && !admitted.samples.empty()) producer_->wake();
  return admitted.samples.empty();
}

// Up to the end of a hop.
void Stream::sum(Admitted& piece) {
  const Admitted before = piece;
  if (auto window = windower_.consume(piece)) enqueue({std::move(window)});
  const Admitted summed{before.samples.first(before.samples.size() - piece.samples.size()),
                        before.first};
  if (recorder_ && !recorder_->add(summed, windower_.time_of(summed.first))) recorder_.reset();
  services_.counters.snapshots += piece.first - before.first;
  pace_.note(Clock::now(), windower_.place().total);
  changed_ = true;
  unsaved_bytes_ += summed.samples.size();
  if (services_.keeper != nullptr && unsaved_bytes_ >= save_bytes_) {
    unsaved_bytes_ = 0;
    services_.keeper->save(identity_->name, {});
  }
}

void Stream::flush(const Outbox& producer, bool end) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  if (recorder_ && (end || !recorder_->sync())) recorder_.reset();
  if (auto window = windower_.flush(); window || end) enqueue({std::move(window), end});
  if (outlet_->lags()) enqueue({});
}

bool Stream::flushed(const Outbox& producer) {
  const std::lock_guard lock(mutex_);
  check_attached(producer);
  producer_waits_ = working_;
  return !working_;
}

Stream::Reach Stream::reach(const Outbox& producer) {
  const std::lock_guard lock(mutex_);
  check_attached(producer);
  return {windower_.next(), services_.keeper != nullptr ? std::optional(durable_) : std::nullopt};
}

void Stream::calibrate(std::optional<Calibration> calibration) {
  if (calibration) check_calibration(*calibration, identity_->settings.ruler.sensors());
  const std::lock_guard lock(mutex_);
  calibration_ = std::move(calibration);
  changed_ = true;
}

std::string Stream::record(RecordingSpace& space, std::uint64_t most_bytes) {
  const std::lock_guard lock(mutex_);
  StreamSettings settings = identity_->settings;
  settings.estimator.calibration = calibration_;
  recorder_ = std::make_unique<Recorder>(space, identity_->name, std::move(settings), most_bytes);
  return recorder_->meta_path().filename();
}

std::string Stream::stop_recording() {
  const std::lock_guard lock(mutex_);
  const auto ended = std::move(recorder_);
  return ended ? ended->meta_path().filename().string() : "";
}

std::optional<Checkpoint> Stream::checkpoint() {
  const std::lock_guard lock(mutex_);
  if (!changed_) return std::nullopt;
  const bool at_rest = !producer_ && !working_ && !clock_armed_;
  Checkpoint checkpoint{*identity_, windower_.state(), {},
                        reported_,  unix_time_ns(),    at_rest || (stopped_ && !working_)};
  checkpoint.identity.settings.estimator.calibration = calibration_;
  for (const auto& job : jobs_) {
    if (job->window || job->end) checkpoint.jobs.push_back(*job);
  }
  changed_ = false;
  unsaved_bytes_ = 0;
  return checkpoint;
}

void Stream::note_saved(std::optional<std::uint64_t> next) {
  const std::lock_guard lock(mutex_);
  durable_ = next.value_or(durable_);
  changed_ |= !next;
}

void Stream::describe(StreamInfo& info) {
  const std::lock_guard lock(mutex_);
  pace_.describe(info);
  info.next = windower_.next();
  info.producing = producer_ != nullptr;
  info.client = client_;
}

bool Stream::abandoned_since(Clock::time_point time) {
  const std::lock_guard lock(mutex_);
  return !producer_ && detached_ <= time;
}

void Stream::stop() {
  const std::lock_guard lock(mutex_);
  recorder_.reset();
  stopped_ = true;
  changed_ |= producer_ != nullptr;
  if (auto window = windower_.flush()) enqueue({std::move(window)});
}

bool Stream::idle() {
  const std::lock_guard lock(mutex_);
  return !working_;
}

void Stream::enqueue(Job job) {
  jobs_.push_back(std::make_shared<const Job>(std::move(job)));
  changed_ = true;
  if (!std::exchange(working_, true)) schedule();
}

void Stream::schedule() {
  services_.scheduler.run(outlet_->lane(), [self = shared_from_this()] { self->work(); });
}

// One job at a time, then to the back of the lane, so that streams take turns.
void Stream::work() {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Job> job = jobs_.empty() ? nullptr : jobs_.front();
  const std::optional<Calibration> calibration = calibration_;
  lock.unlock();
  if (!job) return finish_job();
  outlet_->run(*job, calibration, [self = shared_from_this()] { self->finish_job(); });
}

void Stream::finish_job() {
  const std::lock_guard lock(mutex_);
  if (!jobs_.empty()) jobs_.pop_front();
  reported_ = outlet_->state();
  changed_ = true;
  working_ = !jobs_.empty();
  if (working_) schedule();
  if (jobs_.size() <= 1 && std::exchange(producer_waits_, false) && producer_) producer_->wake();
}

// Ticks fall on a fixed grid, and only while there is new data, so an idle stream costs nothing.
void Stream::arm_clock() {
  if (std::exchange(clock_armed_, true)) return;
  const std::chrono::milliseconds period(identity_->settings.window.period_ms);
  const auto ticks = (Clock::now() - opened_) / period + 1;
  services_.scheduler.run_at(opened_ + ticks * period, [stream = weak_from_this()] {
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
