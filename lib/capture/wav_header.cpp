#include "capture/wav_header.h"

#include <algorithm>

#include "capture/fields.h"
#include "capture/signatures.h"
#include "fail.h"

namespace vernier {
namespace {

constexpr std::size_t kChunkHeader = 8;  // four letters, and the length of what follows
constexpr std::uint64_t kFourGiB = 1ULL << 32U;
constexpr std::uint64_t kEndless = 1ULL << 62U;  // no true length is as great
constexpr std::size_t kLongestWavHeader = 4U << 20U;

constexpr std::uint64_t kIntegers = 1;
constexpr std::uint64_t kFloats = 3;
constexpr std::uint64_t kExtensible = 0xfffe;

// In RIFX, writers differ on which half of the extension's first word holds the tag.
std::uint64_t tag_of(const Fields& chunk) {
  return chunk.at(8, 2) == kExtensible ? chunk.at(32, 2) + chunk.at(34, 2) : chunk.at(8, 2);
}

// `chunk` begins with its header.
std::optional<WavHeader> parse_format(const Fields& chunk) {
  using Kind = Encoding::Kind;
  const std::uint64_t tag = tag_of(chunk);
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
  return length == 0 || just_below(kFourGiB / 2) || just_below(kFourGiB) || length >= kEndless;
}

// Which of its four bytes a sample of 24 bits fills. A later one is firmer evidence.
enum class Fill { kNone, kMiddle, kLow, kHigh };

Fill fill_of(const Fields& samples) {
  Fill fill = Fill::kNone;
  for (std::size_t at = 0; at < samples.bytes.size(); at += 4) {
    const std::uint64_t sample = samples.at(at, 4);
    if (sample >> 24U != 0 && sample >> 23U != 0x1ff) return Fill::kHigh;
    if (sample != 0) fill = std::max(fill, (sample & 0xffU) != 0 ? Fill::kLow : Fill::kMiddle);
  }
  return fill;
}

// Other writers give arecord's header to samples that fill the top of their four bytes. A file is
// searched past a quiet start, but a pipe cannot be.
Fill find_fill(ByteSource& source, const WavHeader& header, std::uint64_t length) {
  constexpr std::size_t kBlock = 4096;
  const bool big_endian = header.encoding.big_endian;
  if (!source.remaining()) {
    const std::size_t most = source.is_decoded() ? kLongestWavHeader : kBlock;
    const auto ahead = source.peek(header.data_offset + std::min<std::uint64_t>(length, most));
    return fill_of({ahead.substr(std::min(header.data_offset, ahead.size())), big_endian});
  }
  const auto samples = source.part({header.data_offset, length});
  Fill fill = Fill::kNone;
  while (fill < Fill::kLow && samples->remaining() > 0U)
    fill = std::max(fill, fill_of({samples->take(kBlock), big_endian}));
  return fill;
}

}  // namespace

bool is_wav(std::string_view head) {
  return matches(head, "RIFF????WAVE") || matches(head, "RIFX????WAVE") ||
         matches(head, "RF64????WAVE") || matches(head, "BW64????WAVE");
}

std::optional<WavHeader> peek_wav_header(ByteSource& source) {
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
    if (offset + length > kLongestWavHeader) return std::nullopt;
    const Fields chunk = peek_at(offset, kChunkHeader + length);
    if (chunk.bytes.size() < kChunkHeader + length) return std::nullopt;
    if (chunk.bytes.starts_with("fmt ")) header = parse_format(chunk);
    if (chunk.bytes.starts_with("ds64")) long_length = chunk.at(16, 8);
    offset += kChunkHeader + length + length % 2;
  }
  if (!header) return std::nullopt;
  header->data_offset = offset + kChunkHeader;
  const std::uint64_t length = long_length.value_or(peek_at(offset, kChunkHeader).at(4, 4));
  const bool finished = source.remaining() == file_length;
  const bool overflowed = source.remaining().value_or(0) >= length + kFourGiB;
  if ((finished || !is_placeholder(length)) && !overflowed)
    header->frames = length / (header->tracks * header->encoding.bytes());
  header->may_go_on = !long_length && file_length <= header->data_offset + length + 1 &&
                      source.remaining().value_or(UINT64_MAX) > file_length;
  if (header->encoding.unused_bits == 0) return header;
  const Fill fill = find_fill(source, *header, header->frames ? length : UINT64_MAX);
  if (fill == Fill::kHigh) return std::nullopt;
  header->level_in_doubt = fill == Fill::kMiddle;
  if (header->level_in_doubt) header->encoding.unused_bits = 0;
  return header;
}

// A chunk has a name of 16 bytes, and a length of 8 that counts both. It is padded to a multiple
// of 8.
std::optional<WavHeader> peek_extended_w64_header(ByteSource& source) {
  constexpr std::size_t kName = 16;
  constexpr std::size_t kHeader = kName + 8;
  constexpr std::string_view kW64 = "riff\x2e\x91\xcf\x11";
  if (!source.head().starts_with(kW64)) return std::nullopt;
  const auto peek_at = [&](std::size_t offset, std::size_t count) {
    const std::string_view bytes = source.peek(offset + count);
    return Fields{bytes.substr(std::min(offset, bytes.size()))};
  };
  std::optional<WavHeader> header;
  std::size_t offset = kHeader + kName;
  while (!peek_at(offset, kHeader).bytes.starts_with("data")) {
    const std::uint64_t length = peek_at(offset, kHeader).at(kName, 8);
    if (length < kHeader || length > kLongestWavHeader || offset > kLongestWavHeader) break;
    const bool is_format = peek_at(offset, kName).bytes.starts_with("fmt ");
    const Fields format = peek_at(offset + kName, length - kName);
    if (is_format && format.at(8, 2) == kExtensible && tag_of(format) != kIntegers) {
      header = parse_format(format);
      if (!header)
        refuse("{}: is Wave64 of neither integers nor floats. Convert it to WAV.", source.name());
    }
    offset += length + -length % 8;
  }
  if (peek_at(offset + kHeader, kName).bytes.starts_with(kW64)) {
    refuse(
        "{}: has copies of its header among its samples, as when sox writes Wave64 to a pipe. "
        "Write it to a file, or as WAV.",
        source.name());
  }
  if (!header) return std::nullopt;
  const Fields data = peek_at(offset, kHeader);
  if (data.bytes.size() < kHeader || !data.bytes.starts_with("data"))
    refuse("{}: is damaged or cut short before its samples. Export it again.", source.name());
  header->data_offset = offset + kHeader;
  header->padding = 7;
  if (const std::uint64_t length = data.at(kName, 8); length > kHeader && length < kEndless)
    header->frames = (length - kHeader) / (header->tracks * header->encoding.bytes());
  return header;
}

}  // namespace vernier
