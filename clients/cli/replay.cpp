#include <algorithm>
#include <thread>

#include "accumulate/detections.h"
#include "clients/cli/capture_flags.h"
#include "clients/cli/lateness.h"
#include "clients/cli/progress.h"
#include "fail.h"
#include "fingerprint.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::cli {
namespace {

// A capture is known by its first snapshots, so that a file that has since grown is still the same.
constexpr std::size_t kIdentifyingSnapshots = 16;
constexpr double kBatchesPerSecond = 100;
constexpr std::chrono::milliseconds kLongestSleep(100);

constexpr std::string_view kSlowInput =
    "The input is read too slowly. Put it on a faster disk, unpacked, or lower --rate.";

using Clock = std::chrono::steady_clock;

class ReplayCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    capture_.declare(flags);
    const Flags stream = flags.group("Stream");
    declare_client(stream, client_, "10");
    stream.text("--stream NAME", stream_, "By default, named after the file");
    stream.hertz("--rate HZ", rate_, "Snapshots to send per second; by default the sample rate");
    stream.toggle("--fast", fast_, "Send as fast as the daemon takes them");
    stream.toggle("--resume", resume_, "Go on from where the stream stands, without a restart");
    stream.whole("--batch N", batch_, "The most snapshots in one batch, or frame of detections", 1);
    stream.whole("--period MS", period_ms_, "Between estimates, with no --hop; by default 100", 1);
    stream.toggle("--record", record_, "Have the daemon record the stream");
    stream.toggle("--quiet", quiet_, "Show no progress");
  }

  void prepare() override {
    capture_.prepare();
    if (!stream_) stream_ = capture_.stream_name();
    check_stream_name(*stream_);
    lateness_.emplace(*stream_, std::string(kSlowDaemon));
    if (record_ && capture_.has_sums())
      refuse("Covariances have no samples to record. Leave out --record.");
    if (rate_ && !(*rate_ >= 1e-3))
      refuse("--rate must be at least 0.001. For no limit, use --fast.");
  }

  void run() override {
    capture_.open();
    if (!rate_ && capture_.settings().sample_rate > 0) rate_ = capture_.settings().sample_rate;
    if (fast_) rate_.reset();
    if (capture_.has_sums()) return replay_sums();
    Batch head = gather({{}, 0}, kIdentifyingSnapshots);
    Producer producer = open(head.samples);
    Progress progress(*stream_, resumed_at_, capture_.info().snapshots, quiet_);
    if (sends_frames()) {
      if (batch_ == 0) batch_ = largest_frame(producer);
      head = gather(head, batch_ * (1 + (kIdentifyingSnapshots - 1) / batch_));  // whole frames
    }

    std::uint64_t position = send(head, producer, progress);
    for (Batch batch = next_batch(); !batch.samples.empty(); batch = next_batch())
      position = send(batch, producer, progress);
    finish(position, producer, progress);
  }

 private:
  void replay_sums() {
    std::optional<WindowSums> sums = capture_.read_sums();
    Producer producer = open(std::as_bytes(std::span(sums.value().pairs)));
    Progress progress(*stream_, resumed_at_, capture_.info().snapshots, quiet_);
    std::uint64_t position = 0;
    for (; sums; sums = capture_.read_sums()) {
      if ((position += sums->count) <= producer.next()) continue;
      const auto timing = pace(sums->count, producer);
      const auto start = Clock::now();
      lateness_->announce(producer, sums->count, timing);
      producer.push_sums(*sums);
      in_calls_ += Clock::now() - start;
      progress.update(position);
    }
    finish(position, producer, progress);
  }

  // `head` tells the capture from others.
  Producer open(std::span<const std::byte> head) {
    StreamSettings settings = capture_.settings();
    settings.window.period_ms = period_ms_;
    Producer producer(client_, *stream_, settings,
                      lateness_->watching({!resume_, fingerprint(head), record_}));
    resumed_at_ = producer.next();
    return producer;
  }

  void finish(std::uint64_t position, Producer& producer, Progress& progress) {
    if (position < resumed_at_) {
      refuse(
          "The stream {} has {} snapshots and {} only {}, so it came from another capture. "
          "Leave out --resume.",
          *stream_, grouped(resumed_at_), capture_.path(), grouped(position));
    }
    lateness_->finish(producer);
    progress.finish(position);
  }

  // With no hop, the daemon takes each batch of detections for a frame.
  bool sends_frames() const {
    return capture_.settings().detections && capture_.settings().window.hop == 0;
  }

  // As offline, if a message holds that.
  std::size_t largest_frame(const Producer& producer) const {
    const std::size_t bytes = std::min(kMostDetectionBytes, producer.largest_batch_bytes());
    return std::clamp<std::size_t>(bytes / capture_.info().snapshot_bytes(), 1, kMostDetections);
  }

  // The batch that was read ahead, or else a new one of up to `most` snapshots.
  const Batch& peek(std::size_t most) {
    if (!ahead_) ahead_ = capture_.read(most);
    return *ahead_;
  }

  Batch next_batch() {
    if (sends_frames()) return gather({{}, peek(1).first}, batch_);
    const Batch batch = peek(std::max(batch_size(), capture_.batch()));
    ahead_.reset();
    return batch;
  }

  // Joins reads onto `batch`, which is empty or the last result. A gap or a time stamp within it
  // would be lost, so it ends at one.
  Batch gather(Batch batch, std::size_t most) {
    gathered_.resize(batch.samples.size());
    const auto count = [&] { return gathered_.size() / capture_.info().snapshot_bytes(); };
    for (; count() < most; ahead_.reset()) {
      const Batch& part = peek(std::min(most - count(), capture_.batch()));
      if (gathered_.empty()) batch.time_ns = part.time_ns;
      if (part.samples.empty() || part.first != *batch.first + count() ||
          (part.time_ns != 0 && part.time_ns != batch.time_ns))
        break;
      gathered_.insert(gathered_.end(), part.samples.begin(), part.samples.end());
    }
    batch.samples = gathered_;
    return batch;
  }

  // Sends what the daemon lacks, in paced pieces. Returns the index after the batch.
  std::uint64_t send(const Batch& batch, Producer& producer, Progress& progress) {
    const std::size_t snapshot_bytes = capture_.info().snapshot_bytes();
    const std::uint64_t end = *batch.first + batch.samples.size() / snapshot_bytes;
    if (*batch.first > producer.next()) producer.skip(*batch.first - producer.next());
    while (producer.next() < end) {
      const std::uint64_t done = producer.next() - *batch.first;
      const std::uint64_t count = std::min<std::uint64_t>(batch_size(), end - producer.next());
      const auto timing = pace(count, producer);
      const auto start = Clock::now();
      lateness_->push(
          producer, batch.samples.subspan(done * snapshot_bytes, count * snapshot_bytes), count,
          done == 0 || capture_.settings().sample_rate == 0 ? batch.time_ns : 0, timing);
      in_calls_ += Clock::now() - start;
      progress.update(producer.next());
    }
    return end;
  }

  std::size_t batch_size() const {
    if (batch_ != 0) return batch_;
    if (!rate_) return capture_.batch();
    return static_cast<std::size_t>(
        std::clamp<double>(*rate_ / kBatchesPerSecond, 1, static_cast<double>(capture_.batch())));
  }

  // A batch leaves when its last snapshot would have been taken. If it is late, the blame goes to
  // whichever has taken more of the time since one was not: calls to the daemon, or reading.
  std::optional<Lateness::Timing> pace(std::uint64_t snapshots, Producer& producer) {
    if (!rate_) return std::nullopt;
    if (paced_ == 0) on_time_ = start_ = Clock::now();
    paced_ += snapshots;
    const auto due = start_ + Seconds(static_cast<double>(paced_) / *rate_);
    while (due - Clock::now() > kLongestSleep) {
      std::this_thread::sleep_for(kLongestSleep);
      const auto start = Clock::now();
      lateness_->idle(producer);
      in_calls_ += Clock::now() - start;
    }
    std::this_thread::sleep_until(due);
    const auto now = Clock::now();
    const Seconds late = now - due;
    if (Lateness::is_on_time(late)) {
      on_time_ = now;
      in_calls_ = {};
    }
    return Lateness::Timing{late, 2 * in_calls_ > now - on_time_ ? kSlowDaemon : kSlowInput,
                            Seconds(static_cast<double>(snapshots) / *rate_)};
  }

  CaptureFlags capture_;
  std::optional<Batch> ahead_;
  std::vector<std::byte> gathered_;
  ClientOptions client_;
  std::optional<std::string> stream_;
  std::optional<double> rate_;
  bool fast_ = false;
  bool resume_ = false;
  bool quiet_ = false;
  bool record_ = false;
  Clock::time_point start_;
  std::uint64_t resumed_at_ = 0;
  std::uint64_t paced_ = 0;
  std::optional<Lateness> lateness_;
  Clock::time_point on_time_;
  Seconds in_calls_ = {};  // since then
  std::size_t batch_ = 0;
  std::uint32_t period_ms_ = 0;
};

}  // namespace

std::shared_ptr<Command> make_replay() { return std::make_shared<ReplayCommand>(); }

}  // namespace vernier::cli
