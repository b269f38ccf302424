#include <algorithm>
#include <thread>

#include "clients/cli/flags.h"
#include "clients/cli/progress.h"
#include "fail.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::cli {
namespace {

// A capture is known by its first snapshots, so that a file that has since grown is still the same.
constexpr std::size_t kIdentifyingSnapshots = 16;
constexpr double kBatchesPerSecond = 100;

// FNV-1a, which is the same on every platform and in every release.
std::uint64_t fingerprint(std::span<const std::byte> bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const std::byte byte : bytes)
    hash = (hash ^ std::to_integer<unsigned>(byte)) * 0x100000001b3;
  return hash;
}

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
    stream.whole("--batch N", batch_, "The most snapshots in one batch", 1);
    stream.whole("--period MS", period_ms_, "Between estimates, with no --hop; by default 100", 1);
    stream.toggle("--quiet", quiet_, "Show no progress");
  }

  void prepare() override {
    capture_.prepare();
    if (!stream_) stream_ = capture_.stream_name();
    check_stream_name(*stream_);
    if (rate_ && !(*rate_ >= 1e-3))
      refuse("--rate must be at least 0.001. For no limit, use --fast.");
  }

  void run() override {
    capture_.open();
    if (!rate_ && capture_.settings().sample_rate > 0) rate_ = capture_.settings().sample_rate;
    if (fast_) rate_.reset();
    const std::vector<std::byte> head = read_head();
    StreamSettings settings = capture_.settings();
    settings.window.period_ms = period_ms_;
    Producer producer(client_, *stream_, settings, {!resume_, fingerprint(head)});
    const std::uint64_t resumed_at = producer.next();
    Progress progress(*stream_, resumed_at, capture_.info().snapshots, quiet_);

    const std::size_t snapshot_bytes = capture_.info().snapshot_bytes();
    const std::size_t batch = batch_size();
    auto start = std::chrono::steady_clock::now();
    std::uint64_t position = 0;
    for (std::span<const std::byte> rest = head; !rest.empty();) {
      const std::uint64_t wanted = position < resumed_at ? resumed_at - position : batch;
      const std::uint64_t count = std::min(wanted, rest.size() / snapshot_bytes);
      position += count;
      if (position <= resumed_at) {
        start = std::chrono::steady_clock::now();
      } else {
        pace(start, position - resumed_at);
        producer.push(rest.first(count * snapshot_bytes));
        progress.update(position);
      }
      rest = rest.subspan(count * snapshot_bytes);
      if (rest.empty()) rest = capture_.read(std::max(batch, capture_.batch()));
    }
    if (position < resumed_at) {
      refuse(
          "The stream {} has {} snapshots and {} only {}, so it came from another capture. "
          "Leave out --resume.",
          *stream_, grouped(resumed_at), capture_.path(), grouped(position));
    }
    producer.flush(true);
    progress.finish(position);
  }

 private:
  std::vector<std::byte> read_head() {
    const std::size_t snapshot_bytes = capture_.info().snapshot_bytes();
    std::vector<std::byte> head;
    while (head.size() < kIdentifyingSnapshots * snapshot_bytes) {
      const auto samples = capture_.read(kIdentifyingSnapshots - head.size() / snapshot_bytes);
      if (samples.empty()) break;
      head.insert(head.end(), samples.begin(), samples.end());
    }
    return head;
  }

  std::size_t batch_size() const {
    if (batch_ != 0) return batch_;
    if (!rate_) return capture_.batch();
    return static_cast<std::size_t>(
        std::clamp<double>(*rate_ / kBatchesPerSecond, 1, static_cast<double>(capture_.batch())));
  }

  // A batch leaves when its last snapshot would have been taken.
  void pace(std::chrono::steady_clock::time_point start, std::uint64_t snapshots) const {
    if (!rate_) return;
    const std::chrono::duration<double> due(static_cast<double>(snapshots) / *rate_);
    std::this_thread::sleep_until(start + due);
  }

  CaptureFlags capture_;
  ClientOptions client_;
  std::optional<std::string> stream_;
  std::optional<double> rate_;
  bool fast_ = false;
  bool resume_ = false;
  bool quiet_ = false;
  std::size_t batch_ = 0;
  std::uint32_t period_ms_ = 0;
};

}  // namespace

std::shared_ptr<Command> make_replay() { return std::make_shared<ReplayCommand>(); }

}  // namespace vernier::cli
