#include "server/broker/stream.h"

#include <algorithm>
#include <utility>

#include "accumulate/detection_frame.h"
#include "diagnose/calibrate.h"
#include "fail.h"
#include "server/broker/estimator.h"
#include "server/broker/spread.h"
#include "server/broker/turns.h"
#include "steer/heard.h"
#include "utc.h"

namespace vernier::server {
namespace {

// Enough to keep the estimator busy while the producer wakes up.
constexpr std::size_t kMostWaitingJobs = 4;

// Every other connection may have to wait this long, at each of its own steps.
constexpr std::chrono::milliseconds kLongestAtSocket(1);

// From here on a narrowband stream's sums are about a megabyte.
constexpr std::size_t kManySensors = 256;

// Settings that cost the same, if no batch has more snapshots than this.
StreamSettings for_batches_of(std::uint64_t snapshots, StreamSettings settings) {
  if (cadence_of(settings) == Cadence::kBatch)
    settings.window.hop = std::min(snapshots, most_detections(settings));
  return settings;
}

// Some milliseconds of summing, in whole chunks. A batch that is a frame is taken whole, so that no
// stop and no other producer can come between its parts.
std::size_t turn_bytes_for(const StreamSettings& settings, const SummingCost& cost) {
  if (cadence_of(settings) == Cadence::kBatch) return SIZE_MAX;
  constexpr std::size_t kChunk = 256;
  const auto snapshots = static_cast<std::size_t>(std::chrono::milliseconds(3) / cost.snapshot);
  return (snapshots / kChunk + 1) * kChunk * settings.ruler.sensors() *
         sample_bytes(settings.format);
}

// A quarter of what a client keeps for resending, unless checkpoints would then outweigh samples.
std::size_t save_bytes_for(const StreamSettings& settings) {
  return std::max<std::size_t>(16U << 20U,
                               4 * Windower::memory_bytes(for_batches_of(kUsualBatch, settings)));
}

}  // namespace

Error shutting_down(std::string_view undone) {
  return {Error::Code::kShuttingDown,
          fmt::format("The daemon is shutting down. {}{}Reconnect once it is back.", undone,
                      undone.empty() ? "" : " ")};
}

Error displaced(const std::string& stream) {
  return {Error::Code::kDisplaced,
          fmt::format("Another connection has opened the stream {}, and a stream has one "
                      "producer. Give each producer its own stream name.",
                      stream)};
}

bool may_be_long_to_open(const StreamSettings& settings) {
  return settings.wideband || settings.scan || settings.ruler.sensors() >= kManySensors;
}

// A checkpoint is a copy of the sums, and then their bytes. The latest report keeps one more
// window, for weights.
std::size_t budgeted_bytes(const StreamSettings& settings, bool kept_on_disk, std::uint64_t batch) {
  const StreamSettings priced = for_batches_of(batch, settings);
  const std::size_t sums =
      Windower::memory_bytes(priced) + (kMostWaitingJobs + 1) * Windower::window_bytes(priced);
  const std::size_t heard =
      steer::why_no_weights(priced).empty() ? Windower::window_bytes(priced) : 0;
  return (kept_on_disk ? 3 : 1) * sums + heard + estimator_bytes(priced);
}

Stream::Stream(StreamIdentity identity, Services& services)
    : identity_(std::make_shared<const StreamIdentity>(std::move(identity))),
      services_(services),
      cadence_(cadence_of(identity_->settings)),
      cost_(summing_cost(for_batches_of(kUsualBatch, identity_->settings))),
      clock_share_(std::make_shared<Share>(relative_cost(identity_->settings))),
      turn_bytes_(turn_bytes_for(identity_->settings, cost_)),
      save_bytes_(save_bytes_for(identity_->settings)),
      outlet_(services.make_outlet ? services.make_outlet(*identity_)
                                   : std::make_unique<Estimator>(*identity_, services)),
      recordings_(identity_->name),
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
  numbering_ = Numbering(checkpoint.last_sequence(), std::move(checkpoint.spent));
  outlet_->restore(std::move(checkpoint.reporter));
  reported_ = outlet_->state();
  durable_ = windower_.next();
  client_ = std::move(checkpoint.client);
  summed_ticket_ = checkpoint.ticket;
  pace_ = Pace(windower_.place().total, moment_of(checkpoint.heard_ns));
  changed_ = !checkpoint.final || numbering_.is_behind();
  for (Job& job : checkpoint.jobs) enqueue(std::move(job));
  if (cadence_ == Cadence::kClock && windower_.place().uncovered) arm_clock();
}

void Stream::attach(const std::shared_ptr<Outbox>& producer, const Arrival& arrival) {
  const std::lock_guard lock(mutex_);
  if (producer_ && producer_ != producer) producer_->close_with(displaced(identity_->name));
  producer_ = producer;
  client_ = arrival.client;
  ticket_ = arrival.ticket;
  windower_.note_had(arrival.had);
  // The clock's windows fall elsewhere, however faithful the resend.
  numbering_.expect_resend(arrival.resends && arrival.had <= windower_.next() &&
                           cadence_ != Cadence::kClock);
  notices_.clear();
  changed_ = true;
}

bool Stream::has_passed(std::uint64_t ticket) {
  const std::lock_guard lock(mutex_);
  return summed_ticket_ > ticket || (producer_ && ticket_ > ticket);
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
  recordings_.end();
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
  stamped_ = batch.time_ns != 0;
  return windower_.admit(batch, unix_time_ns());
}

bool Stream::feed(const Outbox& producer, Admitted& admitted) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  const bool by_clock = cadence_ == Cadence::kClock;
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

bool Stream::add(const Outbox& producer, SummedBatch& batch) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  const bool by_clock = cadence_ == Cadence::kClock;
  producer_waits_ = !by_clock && jobs_.size() >= kMostWaitingJobs;
  if (producer_waits_) return false;
  const std::uint64_t before = windower_.place().total;
  const std::size_t bytes = sums_bytes(batch.sums.channels.size());
  for (Window& window : windower_.add(std::move(batch), unix_time_ns())) submit(std::move(window));
  if (windower_.place().total == before) return true;
  if (by_clock) arm_clock();
  if (recordings_.under_way())
    notices_.insert(
        "Sums have no samples, so the recording leaves them out. Send the samples to record them.");
  note_taken(windower_.place().total - before, bytes);
  return true;
}

// Any batch may complete a filter bank's frame, which touches as much memory as a window does.
bool Stream::is_long_to_feed(const Admitted& admitted) const {
  if (admitted.samples.empty()) return false;
  const StreamSettings& settings = identity_->settings;
  const std::uint64_t count =
      admitted.samples.size() / (settings.ruler.sensors() * sample_bytes(settings.format));
  const std::uint64_t hop = settings.window.hop;
  const std::uint64_t hops = hop == 0 ? 0 : (admitted.first % hop + count) / hop;
  const std::uint64_t windows = std::clamp<std::uint64_t>(
      hops, settings.wideband || settings.scan ? 1 : 0, kMostWaitingJobs + 1);
  return cost_.snapshot * count + cost_.window * windows > kLongestAtSocket;
}

// Their check is a Cholesky factorization.
bool Stream::is_long_to_add() const {
  constexpr std::size_t kSensorsInAMillisecond = 96;
  return identity_->settings.ruler.sensors() > kSensorsInAMillisecond || is_long_to_flush();
}

bool Stream::is_long_to_flush() const { return cost_.window > kLongestAtSocket; }

// Up to the end of a hop or a frame.
void Stream::sum(Admitted& piece) {
  const Admitted before = piece;
  submit(windower_.consume(piece));
  if (cadence_ == Cadence::kBatch) submit(windower_.flush());
  const Admitted summed{before.samples.first(before.samples.size() - piece.samples.size()),
                        before.first};
  recordings_.add(summed, windower_.time_of(summed.first), stamped_);
  note_taken(piece.first - before.first, summed.samples.size());
}

void Stream::note_taken(std::uint64_t snapshots, std::size_t bytes) {
  summed_ticket_ = ticket_;
  services_.counters.snapshots += snapshots;
  pace_.note(Clock::now(), windower_.place().total);
  changed_ = true;
  unsaved_bytes_ += bytes;
  if (services_.keeper != nullptr && unsaved_bytes_ >= save_bytes_) {
    unsaved_bytes_ = 0;
    services_.keeper->save(identity_->name, {});
  }
}

void Stream::flush(const Outbox& producer, bool end) {
  const std::lock_guard lock(mutex_);
  check_producer(producer);
  if (end) recordings_.end();
  std::optional<Window> window = windower_.flush();
  // The end is told by a repeat, unless there is nothing to repeat or readers would drop it.
  if (end && !window && numbering_.last() == 0) window = empty_window(identity_->settings);
  if (end && !window && numbering_.is_behind()) window = windower_.window();
  submit(std::move(window), end);
  if (end) numbering_.end_resend();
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

std::set<std::string> Stream::take_notices() {
  const std::lock_guard lock(mutex_);
  return std::exchange(notices_, {});
}

void Stream::calibrate(std::optional<Calibration> calibration) {
  if (calibration) check_calibration(*calibration, identity_->settings.ruler.sensors());
  const std::lock_guard lock(mutex_);
  calibration_ = std::move(calibration);
  changed_ = true;
}

StreamSettings Stream::settings() {
  const std::lock_guard lock(mutex_);
  StreamSettings settings = identity_->settings;
  settings.estimator.calibration = calibration_;
  return settings;
}

std::optional<Checkpoint> Stream::checkpoint(std::uint64_t from) {
  const std::lock_guard lock(mutex_);
  if (!changed_) return std::nullopt;
  Checkpoint checkpoint{.identity = *identity_,
                        .windower = windower_.state(from),
                        .jobs = {},
                        .reporter = reported_,
                        .saved_ns = unix_time_ns(),
                        .final = stopped_ || (!producer_ && !clock_armed_),
                        .client = client_,
                        .heard_ns = unix_ns_of(pace_.latest()),
                        .spent = numbering_.spent(),
                        .ticket = summed_ticket_};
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

void Stream::stop(bool publish) {
  const std::lock_guard lock(mutex_);
  recordings_.end();
  stopped_ = true;
  changed_ |= producer_ != nullptr || clock_armed_;
  // Where readers have had later estimates, one more would make the resend look new.
  if (publish && !numbering_.is_behind()) submit(windower_.flush());
}

bool Stream::idle() {
  const std::lock_guard lock(mutex_);
  return !working_;
}

std::size_t Stream::waiting_windows() {
  const std::lock_guard lock(mutex_);
  return std::count_if(jobs_.begin(), jobs_.end(),
                       [](const auto& job) { return job->window.has_value(); });
}

void Stream::submit(std::optional<Window> window, bool end) {
  if (!window && !end) return;
  Job job{std::move(window), end};
  if (job.window) {
    const Numbering::Number number = numbering_.take(*job.window, end);
    if (number.is_new && services_.keeper != nullptr) {
      services_.keeper->note(identity_->epoch, number);
    }
    job.sequence = number.sequence;
  }
  enqueue(std::move(job));
}

void Stream::enqueue(Job job) {
  jobs_.push_back(std::make_shared<const Job>(std::move(job)));
  changed_ = true;
  if (!std::exchange(working_, true)) schedule();
}

void Stream::schedule() {
  outlet_->schedule([self = shared_from_this()] { self->work(); });
}

// One job at a time, each scheduled anew, so that streams take turns.
void Stream::work() {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Job> job = jobs_.empty() ? nullptr : jobs_.front();
  const std::optional<Calibration> calibration = calibration_;
  lock.unlock();
  if (!job) return finish_job("");
  outlet_->run(*job, calibration, [self = shared_from_this()](const std::string& failure) {
    self->finish_job(failure);
  });
}

void Stream::finish_job(const std::string& failure) {
  const std::lock_guard lock(mutex_);
  if (!failure.empty()) notices_.insert(failure);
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
    const auto self = stream.lock();
    if (!self) return;
    if (!self->is_long_to_flush()) return self->tick();
    self->services_.scheduler.sum_in_turn(self->clock_share_, [self] { self->tick(); });
  });
}

void Stream::tick() {
  const std::lock_guard lock(mutex_);
  clock_armed_ = false;
  if (stopped_) return;
  if (working_) {
    arm_clock();
  } else {
    submit(windower_.flush());
  }
}

}  // namespace vernier::server
