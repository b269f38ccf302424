// The header of a WAV or Wave64 file, read without seeking.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "capture/byte_source.h"
#include "capture/encoding.h"

namespace vernier {

struct WavHeader {
  Encoding encoding;  ///< of one track
  std::size_t tracks = 0;
  double sample_rate = 0;  ///< Hz
  std::uint64_t data_offset = 0;
  std::optional<std::uint64_t> frames = {};  ///< absent: the writer did not know, or could not say
  bool may_go_on = false;  ///< it says that the file ends with its samples, which may be untrue
  bool level_in_doubt = false;  ///< its 24 bits could lie at either end of their four bytes
  std::size_t padding = 1;      ///< the most bytes that round up the length of the samples
};

/// RIFF, RIFX, RF64 or BW64.
bool is_wav(std::string_view head);

/// Nothing unless it is a whole header, of plain integers or floats.
std::optional<WavHeader> peek_wav_header(ByteSource& source);

/// Nothing unless it is Wave64 whose format's extension says floats, which libsndfile would take
/// for integers. Throws Error if the extension says neither, or if any Wave64 repeats its header.
std::optional<WavHeader> peek_extended_w64_header(ByteSource& source);

}  // namespace vernier
