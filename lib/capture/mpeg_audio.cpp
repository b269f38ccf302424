#include "capture/mpeg_audio.h"

#include <array>

#include "capture/fields.h"

namespace vernier {
namespace {

constexpr std::size_t kFrameHeaderBytes = 6;

// Counted from the top of the first byte, as the standards do.
std::size_t bits_of(const Fields& header, std::size_t first, std::size_t count) {
  return header.at(0, kFrameHeaderBytes) >> (8 * kFrameHeaderBytes - first - count) &
         ((1U << count) - 1);
}

// ADTS, of ISO/IEC 13818-7. 0 if it is no such header.
std::size_t aac_frame_bytes(const Fields& header) {
  const bool valid = bits_of(header, 0, 12) == 0xfff && bits_of(header, 13, 2) == 0 &&
                     bits_of(header, 18, 4) <= 12 && bits_of(header, 30, 13) > kFrameHeaderBytes;
  return valid ? bits_of(header, 30, 13) : 0;
}

// Layer III, of ISO/IEC 11172-3 and its lower rates. 0 if it is no such header.
std::size_t mp3_frame_bytes(const Fields& header) {
  using Table = std::array<std::size_t, 16>;
  constexpr Table kKilobits = {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320};
  constexpr Table kLowKilobits = {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160};
  constexpr std::array<std::size_t, 4> kHertz = {44100, 48000, 32000, 0};
  const std::size_t version = bits_of(header, 11, 2);  // 3: MPEG-1, 2: MPEG-2, 0: MPEG-2.5
  const std::size_t kilobits = (version == 3 ? kKilobits : kLowKilobits)[bits_of(header, 16, 4)];
  const std::size_t hertz = kHertz[bits_of(header, 20, 2)];
  if (bits_of(header, 0, 11) != 0x7ff || version == 1 || bits_of(header, 13, 2) != 1 ||
      kilobits == 0 || hertz == 0)
    return 0;
  return (version == 0 ? 288'000 : 144'000) * kilobits / hertz + bits_of(header, 22, 1);
}

// Samples can look like one header by chance, but not like several that each lead to the next.
bool has_chain(ByteSource& source, std::size_t (*frame_bytes)(const Fields&)) {
  constexpr int kEnoughFrames = 5;
  const std::string start(source.peek(2));
  std::size_t offset = 0;
  for (int frames = 0; frames < kEnoughFrames; ++frames) {
    const std::string_view bytes = source.peek(offset + kFrameHeaderBytes);
    if (bytes.size() < offset + kFrameHeaderBytes) return frames >= 2 && bytes.size() == offset;
    const Fields header{bytes.substr(offset), true};
    if (!header.bytes.starts_with(start) || frame_bytes(header) == 0) return false;
    offset += frame_bytes(header);
  }
  return true;
}

}  // namespace

const char* mpeg_audio_in(ByteSource& source) {
  if (has_chain(source, aac_frame_bytes)) return "an AAC file";
  return has_chain(source, mp3_frame_bytes) ? "an MP3 file" : nullptr;
}

}  // namespace vernier
