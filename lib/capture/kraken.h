// The IQ frames of Heimdall, the KrakenSDR's firmware: a header, then one channel after another.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "capture/byte_source.h"
#include "capture/encoding.h"
#include "capture/open.h"

namespace vernier {

struct KrakenHeader {
  static constexpr std::size_t kBytes = 1024;

  /// Throws Error, which begins with `name`, unless the bytes are a sound header.
  KrakenHeader(std::string_view bytes, const std::string& name);

  std::uint64_t payload_bytes() const {
    return info.snapshots.value_or(0) * file_channels * sample_bytes(info.format);
  }

  CaptureInfo info;  ///< of all its channels
  std::size_t file_channels = 0;
  std::uint32_t index = 0;  ///< rises by one for each frame of any type
  bool usable = false;      ///< data from the antennas, with the channels in step
};

bool is_kraken(ByteSource& source);
std::unique_ptr<Capture> open_kraken(std::unique_ptr<ByteSource> source,
                                     const InputOptions& options);

}  // namespace vernier
