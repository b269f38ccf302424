#include "server/broker/recorder.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "fail.h"
#include "text.h"

namespace vernier::server {
namespace {

// Each gap adds a run to the metadata, which the cap on samples does not bound.
constexpr std::size_t kMostRuns = 10'000;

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
      bytes_left_(most_bytes != 0 ? most_bytes : UINT64_MAX) {
  check_room(space);
  std::error_code ignored;
  for (int copy = 1; meta_path_.empty() || std::filesystem::exists(meta_path_, ignored); ++copy) {
    meta_path_ = space.folder / fmt::format("{}-{}.sigmf-meta", name, copy);
  }
  data_.open(std::filesystem::path(meta_path_).replace_extension(".sigmf-data"), std::ios::binary);
  if (!sync())
    fail(Error::Code::kLimit,
         "The daemon cannot write a recording. Check its --record-dir, and the disk.");
  spdlog::info("recording to {}", printable(meta_path_.string()));
}

Recorder::~Recorder() {
  if (!sync())
    spdlog::error("{}: could not be written whole; check the disk", printable(meta_path_.string()));
  spdlog::info("{}: ends after {} snapshots", printable(meta_path_.string()), written_);
}

bool Recorder::add(const Admitted& admitted, std::int64_t time_ns) {
  if (admitted.samples.empty()) return true;
  const std::size_t snapshot_bytes = settings_.ruler.sensors() * sample_bytes(settings_.format);
  const std::uint64_t room =
      std::min<std::uint64_t>(bytes_left_, std::max<std::int64_t>(space_.bytes_left, 0));
  const std::uint64_t count = std::min(admitted.samples.size(), room) / snapshot_bytes;
  if (count != 0 &&
      (runs_.empty() || admitted.first - runs_.back().index != written_ - runs_.back().start)) {
    runs_.push_back({written_, admitted.first, time_ns});
  }
  const auto bytes = static_cast<std::int64_t>(count * snapshot_bytes);
  data_.write(reinterpret_cast<const char*>(admitted.samples.data()), bytes);
  space_.bytes_left -= bytes;
  bytes_left_ -= bytes;
  written_ += count;
  const bool full = count * snapshot_bytes < admitted.samples.size() || runs_.size() >= kMostRuns;
  if (full) spdlog::warn("{}: has reached its cap", printable(meta_path_.string()));
  return data_.good() && !full;
}

bool Recorder::sync() {
  const std::filesystem::path draft = std::filesystem::path(meta_path_) += ".part";
  std::ofstream meta(draft);
  meta << wire::sigmf_metadata(settings_, runs_) << std::flush;
  std::error_code error;
  if (meta.good()) std::filesystem::rename(draft, meta_path_, error);
  return data_.flush().good() && meta.good() && !error;
}

}  // namespace vernier::server
