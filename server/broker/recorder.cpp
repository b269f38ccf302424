#include "server/broker/recorder.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "fail.h"
#include "text.h"
#include "utc.h"

namespace vernier::server {
namespace {

// Each gap adds a run to the metadata, which the cap on samples does not bound.
constexpr std::size_t kMostGaps = 10'000;

// Stamps that jitter add a run for each batch, as long as the samples outweigh all but this of it.
constexpr std::uint64_t kFreeMetaBytes = 1U << 20U;

// A stamp within this, or within half a sample, of where the sample rate puts it is no jump.
constexpr double kLeastJumpNs = 1e3;

constexpr mode_t kUsualMode = 0666;

void check_room(const RecordingSpace& space) {
  if (space.folder.empty()) refuse("This daemon does not record. Start it with --record-dir DIR.");
  if (space.bytes_left <= 0) {
    fail(Error::Code::kLimit,
         "The daemon's recordings have reached their cap. Clear the folder and restart it, or "
         "raise --record-mib.");
  }
}

}  // namespace

Recorder::Recorder(RecordingSpace& space, const std::string& name, StreamSettings settings,
                   std::uint64_t most_bytes)
    : space_(space),
      settings_(std::move(settings)),
      snapshot_bytes_(settings_.ruler.sensors() * sample_bytes(settings_.format)),
      bytes_left_(most_bytes != 0 ? most_bytes : UINT64_MAX) {
  check_room(space);
  std::error_code ignored;
  for (int copy = 1; meta_path_.empty() || std::filesystem::exists(meta_path_, ignored); ++copy) {
    meta_path_ = space.folder / fmt::format("{}-{}.sigmf-meta", name, copy);
  }
  const auto data_path = std::filesystem::path(meta_path_).replace_extension(".sigmf-data");
  std::string text = wire::sigmf_head(settings_);
  tail_at_ = text.size();
  text += wire::kSigmfTail;
  data_ = File(AT_FDCWD, data_path, O_CREAT | O_TRUNC, kUsualMode);
  if (data_.is_open()) meta_ = File(AT_FDCWD, meta_path_, O_CREAT, kUsualMode);
  if (!meta_.write(0, text)) {
    const std::string cause = File::failure();
    std::filesystem::remove(meta_path_, ignored);
    std::filesystem::remove(data_path, ignored);
    fail(Error::Code::kLimit,
         "The daemon cannot write a recording: {}. Check its --record-dir, and the disk.", cause);
  }
  spdlog::info("recording to {}", printable(meta_path_.string()));
}

Recorder::~Recorder() {
  meta_.truncate(meta_bytes());
  data_.truncate(written_ * snapshot_bytes_);
  spdlog::info("{}: ends after {} snapshots", printable(meta_path_.string()), written_);
}

std::optional<Cutoff> Recorder::add(const Admitted& admitted, std::int64_t time_ns, bool stamped) {
  if (admitted.samples.empty()) return std::nullopt;
  const std::uint64_t room =
      std::min<std::uint64_t>(bytes_left_, std::max<std::int64_t>(space_.bytes_left, 0));
  const std::uint64_t count = std::min(admitted.samples.size(), room) / snapshot_bytes_;
  const bool gap = follows_gap(admitted.first);
  if (gap && ++gaps_ >= kMostGaps)
    return cut_off("it has too many gaps. Check the front-end", false);
  const bool begins_run = count != 0 && (!run_ || gap || (stamped && deserves_stamp(time_ns)));
  const std::string_view bytes(reinterpret_cast<const char*>(admitted.samples.data()),
                               count * snapshot_bytes_);
  if ((begins_run && !add_run({written_, admitted.first, time_ns})) ||
      !data_.write(written_ * snapshot_bytes_, bytes)) {
    return cut_off(File::failure() + ". Check the daemon's disk", true);
  }
  space_.bytes_left -= static_cast<std::int64_t>(bytes.size());
  bytes_left_ -= bytes.size();
  written_ += count;
  if (bytes.size() == admitted.samples.size()) return std::nullopt;
  return cut_off("it has reached its cap. For more, raise --max-mib or the daemon's --record-mib",
                 false);
}

bool Recorder::follows_gap(std::uint64_t index) const {
  return run_ && index - run_->index != written_ - run_->start;
}

bool Recorder::deserves_stamp(std::int64_t time_ns) const {
  const double step_ns = settings_.sample_rate > 0 ? 1e9 / settings_.sample_rate : 0;
  const long double expected_ns =
      time_after(run_->time_ns, written_ - run_->start, settings_.sample_rate);
  return std::abs(time_ns - expected_ns) > std::max(step_ns / 2, kLeastJumpNs) &&
         tail_at_ < kFreeMetaBytes + written_ * snapshot_bytes_;
}

// The file first grows by spaces, so that it is whole JSON even if the disk then has no room.
bool Recorder::add_run(const wire::RecordedRun& run) {
  std::string text = fmt::format("{}{}", run_ ? "," : "", wire::sigmf_capture(settings_, run));
  const std::size_t length = text.size();
  text += wire::kSigmfTail;
  if (!meta_.write(meta_bytes(), std::string(length, ' ')) || !meta_.write(tail_at_, text)) {
    return false;
  }
  tail_at_ += length;
  run_ = run;
  return true;
}

Cutoff Recorder::cut_off(const std::string& cause, bool is_failure) const {
  Cutoff cutoff{fmt::format("The recording {} ends early, after {} snapshots: {}.", file_name(),
                            grouped(written_), cause),
                is_failure};
  spdlog::log(is_failure ? spdlog::level::err : spdlog::level::warn, "{}", cutoff.message);
  return cutoff;
}

}  // namespace vernier::server
