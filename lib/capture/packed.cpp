#include "capture/packed.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::size_t kMaxFileChannels = 1U << 22U;

std::size_t channels_needed(const InputOptions& options) {
  return *std::max_element(options.channels.begin(), options.channels.end()) + 1;
}

// Both the system's copy and the kernels' loads are slower where they straddle cache lines.
std::span<std::byte> on_cache_line(std::vector<std::byte>& buffer, std::size_t bytes) {
  constexpr std::size_t kLine = 64;
  if (buffer.size() < bytes + kLine) buffer.resize(bytes + kLine);
  return std::span(buffer).subspan(-reinterpret_cast<std::uintptr_t>(buffer.data()) % kLine, bytes);
}

}  // namespace

std::vector<std::size_t> choose_channels(const std::string& name, std::size_t file_channels,
                                         const InputOptions& options) {
  if (file_channels == 0) refuse("{}: has no channels. Check how it was written.", name);
  if (file_channels > kMaxFileChannels) {
    fail(Error::Code::kLimit, "{}: {} channels are past the limit of {}. Check --channel-axis.",
         name, file_channels, kMaxFileChannels);
  }
  if (!options.channels.empty()) {
    if (channels_needed(options) <= file_channels) return options.channels;
    refuse("{}: has {} channels, so there is no channel {}. Count --channels from 0.", name,
           file_channels, channels_needed(options) - 1);
  }
  if (options.sensors == 1 && file_channels != 1)
    refuse("{}: has {} channels, and one is wanted. Pick it with --channels.", name, file_channels);
  if (options.sensors != 0 && file_channels != options.sensors) {
    refuse("{}: has {} channels and the ruler has {} marks. Check --marks, or add {}.", name,
           file_channels, options.sensors, file_channels == 1 ? "--series" : "--channels");
  }
  std::vector<std::size_t> all(file_channels);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::size_t choose_channel_axis(const std::string& name, std::uint64_t rows, std::uint64_t columns,
                                const InputOptions& options, std::array<std::size_t, 2> numbers) {
  if (options.channel_axis > 1U)
    refuse("{}: this {} x {} matrix has two axes. Give --channel-axis 0 or 1.", name, rows,
           columns);
  if (options.channel_axis) return *options.channel_axis;
  if (options.matrices) return 1;
  const auto fits = [&](std::uint64_t length) {
    return options.channels.empty()
               ? length == options.sensors ||
                     (options.sensors == 0 && (length > 1 || options.file_channels == 1))
               : length >= channels_needed(options);
  };
  if (!fits(rows) && !fits(columns)) {
    refuse(
        "{}: neither axis of this {} x {} matrix has the {} channels asked for. Check --marks "
        "and --channels.{}",
        name, rows, columns, options.channels.empty() ? options.sensors : channels_needed(options),
        std::min(rows, columns) == 1 ? " For one long channel, add --series." : "");
  }
  if (rows == columns) {
    refuse(
        "{}: either axis of this {} x {} matrix could hold the channels. Add --channel-axis {} "
        "if each row is a snapshot, or --channel-axis {} if each column is. If it is a covariance "
        "matrix, add --covariance N, with its number of snapshots.",
        name, rows, columns, numbers[1], numbers[0]);
  }
  return fits(rows) && (!fits(columns) || rows < columns) ? 0 : 1;
}

void pick_channels(const Encoding& encoding, const std::byte* stored, std::size_t count,
                   std::size_t file_channels, const std::vector<std::size_t>& chosen,
                   std::vector<std::byte>& picked) {
  const std::size_t sample = sample_bytes(encoding.format());
  picked.resize(count * chosen.size() * sample);
  for (std::size_t i = 0; i < chosen.size() && count != 0; ++i) {
    encoding.convert(stored + chosen[i] * encoding.bytes(), file_channels * encoding.bytes(),
                     &picked[i * sample], chosen.size() * sample, count);
  }
}

PackedCapture::PackedCapture(std::unique_ptr<ByteSource> source, const Packing& packing,
                             const InputOptions& options)
    : source_(std::move(source)),
      packing_(packing),
      chosen_(choose_channels(source_->name(), packing.channels, options)),

      as_stored_(packing.encoding == Encoding::of(packing.encoding.format()) &&
                 chosen_.size() == packing.channels &&
                 std::is_sorted(chosen_.begin(), chosen_.end())) {
  info_ = {packing.encoding.format(), chosen_.size(), packing.snapshots};
  packing_.by_channel &= packing.channels > 1;
  if (packing_.by_channel && source_->is_decoded()) source_ = seekable(std::move(source_));
  if (const auto bytes = source_->remaining()) {
    info_.snapshots = snapshots_in(*bytes);
  } else if (packing_.by_channel) {
    refuse("{}: holds one channel after another, which a pipe cannot deliver. Give it as a file.",
           source_->name());
  }
}

std::uint64_t PackedCapture::snapshots_in(std::uint64_t bytes) const {
  const std::uint64_t samples = bytes / packing_.encoding.bytes();
  const std::uint64_t claimed = packing_.snapshots.value_or(samples);
  if (!packing_.by_channel) return std::min(claimed, samples / packing_.channels);
  const std::uint64_t last = *std::max_element(chosen_.begin(), chosen_.end());
  if (last != 0 && claimed > samples / last) return 0;
  return std::min(claimed, samples - last * claimed);
}

std::span<const std::byte> PackedCapture::read(std::size_t most) {
  const std::size_t stored_bytes = packing_.channels * packing_.encoding.bytes();
  most = std::min(most, std::max<std::size_t>(kMostBytesPerRead / stored_bytes, 1));
  if (packing_.by_channel || packing_.snapshots) {
    most = std::min<std::uint64_t>(most, *info_.snapshots - done_);
  }
  const auto samples = most == 0 || finished_ ? std::span<const std::byte>()
                       : packing_.by_channel  ? read_by_channel(most)
                                              : read_interleaved(most);
  lent_ = nullptr;
  done_ += samples.size() / info_.snapshot_bytes();
  if (samples.empty() && !std::exchange(finished_, true)) finish();
  return samples;
}

std::span<const std::byte> PackedCapture::read_interleaved(std::size_t most) {
  const std::size_t snapshot = packing_.channels * packing_.encoding.bytes();
  const std::span<std::byte> room =
      on_cache_line(lent_ != nullptr && as_stored_ ? *lent_ : stored_, most * snapshot);
  std::copy(leftover_.begin(), leftover_.end(), room.begin());
  std::size_t filled = leftover_.size();
  for (std::size_t got = 1; filled < snapshot && got != 0; filled += got) {
    got = source_->read_some(room.subspan(filled));
  }
  const std::size_t count = filled / snapshot;
  leftover_.assign(room.data() + count * snapshot, room.data() + filled);
  if (as_stored_) return room.first(count * snapshot);

  pick_channels(packing_.encoding, room.data(), count, packing_.channels, chosen_, converted_);
  return converted_;
}

std::span<const std::byte> PackedCapture::read_by_channel(std::size_t count) {
  const std::size_t sample = packing_.encoding.bytes();
  stored_.resize(count * sample);
  converted_.resize(count * info_.snapshot_bytes());
  for (std::size_t i = 0; i < chosen_.size(); ++i) {
    source_->read_ahead((chosen_[i] * *packing_.snapshots + done_) * sample, stored_);
    packing_.encoding.convert(stored_.data(), sample, &converted_[i * sample_bytes(info_.format)],
                              info_.snapshot_bytes(), count);
  }
  return converted_;
}

void PackedCapture::finish() {
  if (packing_.snapshots && done_ < *packing_.snapshots) {
    warn(fmt::format("{}: is cut short: it holds {} of the {} snapshots that its header claims.",
                     source_->name(), grouped(done_), grouped(*packing_.snapshots)));
  } else if (leftover_.size() > packing_.padding) {
    const std::size_t snapshot = packing_.channels * packing_.encoding.bytes();
    warn(fmt::format(
        "{}: {} bytes is not a whole number of {}-channel {} snapshots ({} bytes each), so the "
        "last {} bytes are left out. If it was not cut short, check --marks and --format.",
        source_->name(), grouped(done_ * snapshot + leftover_.size()), packing_.channels,
        packing_.encoding.name(), snapshot, leftover_.size()));
  } else if (packing_.ends_file && goes_on()) {
    warn(fmt::format(
        "{}: goes on after the {} snapshots that its header claims, and the rest is left out. "
        "Save it again, in one piece.",
        source_->name(), grouped(done_)));
  }
  // A checksum is tested only at the end.
  if (source_->is_decoded()) source_->skip(UINT64_MAX);
}

bool PackedCapture::goes_on() {
  if (packing_.by_channel) source_->skip(done_ * packing_.channels * packing_.encoding.bytes());
  constexpr std::size_t kLongestTrailer = 129;  // a WAV file's padding and an ID3 tag
  return source_->peek(kLongestTrailer + 1).size() > kLongestTrailer;
}

}  // namespace vernier
