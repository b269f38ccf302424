#include "server/state/stream_files.h"

#include <array>
#include <cstring>

#include "capture/byte_source.h"
#include "fail.h"

namespace vernier::server {
namespace {

// Up to this size a stream is always written whole, since a disk writes whole pages anyway.
constexpr std::size_t kSmallBytes = 64U << 10U;

// Changes are folded in once they have this many times the stream's size, which adds a third to
// what is written.
constexpr std::size_t kMostGrowth = 3;

// Each change follows its length and the complement of that, so damage cannot pass for a cut.
using Length = std::array<std::uint32_t, 2>;

std::string framed(const std::string& change) {
  const auto size = static_cast<std::uint32_t>(change.size());
  const Length length = {size, ~size};
  return std::string(reinterpret_cast<const char*>(length.data()), sizeof length) + change;
}

// Nothing at the end, or if a crash has cut the change short.
std::optional<std::string> take_change(ByteSource& source) {
  Length length;
  if (source.remaining() < sizeof length) return std::nullopt;
  std::memcpy(length.data(), source.take(sizeof length).data(), sizeof length);
  if (length[0] != ~length[1]) refuse("The length of a change is wrong.");
  if (source.remaining() < length[0]) return std::nullopt;
  return source.take(length[0]);
}

}  // namespace

bool StreamFiles::catch_up(Checkpoint& checkpoint) {
  const bool sound =
      !folder_.has(changes_) || folder_.try_load(changes_, [&] { apply_changes(checkpoint); });
  epoch_ = checkpoint.identity.epoch;
  if (sound) baseline_.emplace(checkpoint);
  return sound;
}

// A crash just after a fold leaves changes to the checkpoint before, which do not apply.
void StreamFiles::apply_changes(Checkpoint& checkpoint) {
  ByteSource source(folder_.path_of(changes_));
  while (const auto change = take_change(source)) {
    if (!wire::apply_change(*change, checkpoint)) return;
    changes_bytes_ += sizeof(Length) + change->size();
  }
}

bool StreamFiles::takes_change(const StreamIdentity& identity) const {
  if (!baseline_ || epoch_ != identity.epoch) return false;
  const std::size_t size = Windower::memory_bytes(identity.settings);
  return size > kSmallBytes && changes_bytes_ < kMostGrowth * size;
}

std::optional<std::uint64_t> StreamFiles::draft(Stream& stream) {
  const bool change = takes_change(stream.identity());
  const auto checkpoint = stream.checkpoint(change ? baseline_->block_first : 0);
  if (!checkpoint) return std::nullopt;
  draft_ = {stream.identity().epoch, Baseline(*checkpoint),
            change ? framed(wire::change_bytes(*checkpoint, *baseline_)) : ""};
  if (!change) folder_.draft(checkpoint_, wire::checkpoint_bytes(*checkpoint));
  return checkpoint->windower.place.next;
}

void StreamFiles::commit() {
  if (!draft_->change.empty()) return folder_.append(changes_, changes_bytes_, draft_->change);
  baseline_.reset();
  folder_.commit(checkpoint_);
  epoch_ = draft_->epoch;
}

void StreamFiles::settle() {
  const Draft saved = *std::exchange(draft_, std::nullopt);
  baseline_ = saved.baseline;
  changes_bytes_ += saved.change.size();
  if (saved.change.empty() && std::exchange(changes_bytes_, 0) != 0) folder_.remove(changes_);
}

bool StreamFiles::precede(const Stream& stream) const {
  return epoch_ != 0 && epoch_ != stream.identity().epoch;
}

void StreamFiles::remove() {
  folder_.remove(checkpoint_);
  epoch_ = changes_bytes_ = 0;
  baseline_.reset();
  folder_.remove(changes_);
}

}  // namespace vernier::server
