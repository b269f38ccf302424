// The header of a WAV file, read without seeking.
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
};

/// RIFF, RIFX, RF64 or BW64.
bool is_wav(std::string_view head);

/// Nothing unless it is a whole header, of plain integers or floats.
std::optional<WavHeader> peek_wav_header(ByteSource& source);

}  // namespace vernier
