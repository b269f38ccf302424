#include "capture/kraken.h"

#include <cstring>
#include <utility>

#include "capture/joined.h"
#include "capture/packed.h"
#include "fail.h"

namespace vernier {
namespace {

constexpr std::string_view kSyncWord = "\x5a\xb9\xf7\x2b";
constexpr std::uint64_t kLargestPayload = 1U << 30U;

template <class Field>
Field field_at(std::string_view bytes, std::size_t offset) {
  Field value;
  std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

struct Frame {
  std::uint64_t offset;  // of its payload
  std::uint64_t snapshots;
  std::uint64_t gap;
};

}  // namespace

KrakenHeader::KrakenHeader(std::string_view bytes, const std::string& name) {
  if (bytes.size() < kBytes || !bytes.starts_with(kSyncWord)) {
    refuse("{}: a frame does not begin with Heimdall's header. Check that it is an IQ stream.",
           name);
  }
  const auto word = [&](std::size_t offset) { return field_at<std::uint32_t>(bytes, offset); };
  const std::uint32_t bits = word(100);
  const std::uint64_t length = word(64);
  file_channels = word(28);
  if (file_channels == 0 || file_channels > 32 || (length != 0 && bits != 8 && bits != 32) ||
      length * file_channels * bits / 4 > kLargestPayload) {
    refuse("{}: a frame claims {} channels of {} samples of {} bits, so it is damaged.", name,
           file_channels, length, bits);
  }
  info = {bits == 8 ? SampleFormat::kCu8 : SampleFormat::kCf32, file_channels, length,
          static_cast<double>(field_at<std::uint64_t>(bytes, 56)),
          static_cast<double>(field_at<std::uint64_t>(bytes, 40))};
  info.kind = "KrakenSDR IQ frames";
  // The stamp is in milliseconds, at the frame's end.
  const auto end_ms = static_cast<double>(field_at<std::uint64_t>(bytes, 72));
  if (end_ms > 0 && end_ms < 9e12 && info.sample_rate > 0) {
    info.time_ns = std::max<std::int64_t>(
        static_cast<std::int64_t>(end_ms) * 1'000'000 -
            static_cast<std::int64_t>(1e9 * static_cast<double>(length) / info.sample_rate),
        0);
  }
  index = word(84);
  usable = word(4) == 0 && word(236) == 1 && word(240) == 1 && word(248) == 0 && length != 0;
}

bool is_kraken(ByteSource& source) { return source.peek(kSyncWord.size()) == kSyncWord; }

std::unique_ptr<Capture> open_kraken(std::unique_ptr<ByteSource> source,
                                     const InputOptions& options) {
  const std::string path = source->seekable_path();
  const std::string name = source->name();
  const std::uint64_t size = source->remaining().value_or(0);
  std::optional<KrakenHeader> first;
  std::vector<Frame> frames;
  std::vector<std::string> warnings;
  std::size_t skipped = 0;
  std::uint64_t offset = 0;
  for (std::uint32_t last_index = 0; offset + KrakenHeader::kBytes <= size;) {
    std::string bytes(KrakenHeader::kBytes, '\0');
    source->read_ahead(offset, std::as_writable_bytes(std::span(bytes)));
    const KrakenHeader header(bytes, name);
    offset += KrakenHeader::kBytes + header.payload_bytes();
    skipped += header.usable ? 0 : 1;
    if (!header.usable) continue;
    if (first &&
        (header.file_channels != first->file_channels || !same_tuning(header.info, first->info))) {
      warnings.push_back(fmt::format(
          "{}: is retuned after {} frames, so the rest is left out. Split the file there.", name,
          frames.size()));
      break;
    }
    const std::uint64_t lost =
        first && header.index > last_index ? header.index - last_index - 1 : 0;
    frames.push_back(
        {offset - header.payload_bytes(), *header.info.snapshots, lost * *header.info.snapshots});
    last_index = header.index;
    if (!first) first = header;
  }
  if (!first)
    refuse("{}: holds no synchronized data frame. Record once the KrakenSDR has calibrated itself.",
           name);
  if (skipped != 0)
    warnings.push_back(
        fmt::format("{}: {} calibration or unsynchronized frames are left out.", name, skipped));
  if (offset < size && offset + KrakenHeader::kBytes > size)
    warnings.push_back(name + ": is cut short inside a frame's header.");

  CaptureInfo info = first->info;
  info.channels = choose_channels(name, first->file_channels, options).size();
  info.snapshots = 0;
  for (const Frame& frame : frames) *info.snapshots += frame.snapshots;
  auto capture = in_sequence(info, [=, next = std::size_t{0}]() mutable -> Segment {
    if (next == frames.size()) return {};
    const Frame& frame = frames[next++];
    const Packing packing{Encoding::of(info.format), first->file_channels, frame.snapshots, true};
    return {std::make_unique<PackedCapture>(
                std::make_unique<ByteSource>(path, Extent{frame.offset}), packing, options),
            frame.gap};
  });
  for (std::string& warning : warnings) capture->warn(std::move(warning));
  return capture;
}

}  // namespace vernier
