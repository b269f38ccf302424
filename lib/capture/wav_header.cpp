#include "capture/wav_header.h"

#include <algorithm>

#include "capture/fields.h"
#include "capture/signatures.h"

namespace vernier {
namespace {

constexpr std::size_t kChunkHeader = 8;  // four letters, and the length of what follows
constexpr std::uint64_t kFourGiB = 1ULL << 32U;

// `chunk` begins with its header.
std::optional<WavHeader> parse_format(const Fields& chunk) {
  using Kind = Encoding::Kind;
  constexpr std::uint64_t kIntegers = 1;
  constexpr std::uint64_t kFloats = 3;
  constexpr std::uint64_t kExtensible = 0xfffe;
  // In RIFX, writers differ on which half of the extension's first word holds the tag.
  const std::uint64_t tag =
      chunk.at(8, 2) == kExtensible ? chunk.at(32, 2) + chunk.at(34, 2) : chunk.at(8, 2);
  const std::size_t tracks = chunk.at(10, 2);
  const std::size_t bits = chunk.at(22, 2);
  // arecord's S24_LE. The standard has an extension for that, and puts the unused bits lowest.
  const bool padded = chunk.at(8, 2) == kIntegers && bits == 24 && chunk.at(20, 2) == 4 * tracks;
  const std::size_t bytes = padded ? 4 : (bits + 7) / 8;
  const bool plain =
      tag == kIntegers ? bytes >= 1 && bytes <= 4 : tag == kFloats && (bytes == 4 || bytes == 8);
  if (!plain || tracks == 0 || chunk.at(20, 2) != tracks * bytes) return std::nullopt;
  const Kind kind = tag == kFloats ? Kind::kFloat : (bytes == 1 ? Kind::kOffset : Kind::kSigned);
  return WavHeader{{kind, bytes, false, chunk.big_endian, padded ? 8U : 0U},
                   tracks,
                   static_cast<double>(chunk.at(12, 4))};
}

// A writer that cannot seek back leaves 0, or about the most that a length can be: 2 GiB from
// arecord, a little less from sox and GStreamer, and 4 GiB less one from ffmpeg.
bool is_placeholder(std::uint64_t length) {
  constexpr std::uint64_t kNear = 1U << 17U;
  const auto just_below = [&](std::uint64_t most) {
    return length <= most && length >= most - kNear;
  };
  return length == 0 || just_below(kFourGiB / 2) || just_below(kFourGiB) || length >= 1ULL << 62U;
}

// Other writers give the same header to samples that fill the top of their four bytes.
bool fill_the_low_bytes(const Fields& samples) {
  bool silent = true;
  bool lowest_used = false;
  for (std::size_t at = 0; at < samples.bytes.size(); at += 4) {
    const std::uint64_t sample = samples.at(at, 4);
    if (sample >> 24U != 0 && sample >> 23U != 0x1ff) return false;
    silent &= sample == 0;
    lowest_used |= (sample & 0xffU) != 0;
  }
  return silent || lowest_used;
}

}  // namespace

bool is_wav(std::string_view head) {
  return matches(head, "RIFF????WAVE") || matches(head, "RIFX????WAVE") ||
         matches(head, "RF64????WAVE") || matches(head, "BW64????WAVE");
}

std::optional<WavHeader> peek_wav_header(ByteSource& source) {
  constexpr std::size_t kLongestHeader = 4U << 20U;
  if (!is_wav(source.head())) return std::nullopt;
  const bool big_endian = source.peek(4) == "RIFX";
  const auto peek_at = [&](std::size_t offset, std::size_t count) {
    const std::string_view bytes = source.peek(offset + count);
    return Fields{bytes.substr(std::min(offset, bytes.size())), big_endian};
  };
  const std::uint64_t file_length = peek_at(0, kChunkHeader).at(4, 4) + kChunkHeader;
  std::optional<WavHeader> header;
  std::optional<std::uint64_t> long_length;  // of the data, in RF64
  std::size_t offset = 12;
  while (!peek_at(offset, 4).bytes.starts_with("data")) {
    const std::uint64_t length = peek_at(offset, kChunkHeader).at(4, 4);
    if (offset + length > kLongestHeader) return std::nullopt;
    const Fields chunk = peek_at(offset, kChunkHeader + length);
    if (chunk.bytes.size() < kChunkHeader + length) return std::nullopt;
    if (chunk.bytes.starts_with("fmt ")) header = parse_format(chunk);
    if (chunk.bytes.starts_with("ds64")) long_length = chunk.at(16, 8);
    offset += kChunkHeader + length + length % 2;
  }
  if (!header) return std::nullopt;
  header->data_offset = offset + kChunkHeader;
  if (header->encoding.unused_bits != 0 && !fill_the_low_bytes(peek_at(header->data_offset, 4096)))
    return std::nullopt;
  const std::uint64_t length = long_length.value_or(peek_at(offset, kChunkHeader).at(4, 4));
  const bool finished = source.remaining() == file_length;
  const bool overflowed = source.remaining().value_or(0) >= length + kFourGiB;
  if ((finished || !is_placeholder(length)) && !overflowed)
    header->frames = length / (header->tracks * header->encoding.bytes());
  header->may_go_on = !long_length && file_length <= header->data_offset + length + 1 &&
                      source.remaining().value_or(UINT64_MAX) > file_length;
  return header;
}

}  // namespace vernier
