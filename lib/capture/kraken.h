// The IQ frames of Heimdall, the KrakenSDR's firmware: a header, then one channel after another.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "capture/byte_source.h"
#include "capture/capture.h"

namespace vernier {

struct KrakenHeader {
  static constexpr std::size_t kBytes = 1024;
  static constexpr std::string_view kKind = "KrakenSDR IQ frames";

  /// Throws Error, which begins with `name`, unless the bytes are a sound header.
  KrakenHeader(std::string_view bytes, const std::string& name);

  /// Of all its channels.
  CaptureInfo info() const;

  std::uint64_t payload_bytes() const { return snapshots * channels * sample_bytes(format); }
  double seconds() const { return static_cast<double>(snapshots) / sample_rate; }

  std::uint64_t snapshots = 0;
  double sample_rate = 0;
  double adc_rate = 0;
  double center_frequency = 0;
  std::int64_t end_ms = 0;  ///< Unix time; 0: not known
  std::uint32_t index = 0;  ///< rises by one for each frame of any type
  std::uint32_t unit = 0;
  std::uint32_t channels = 0;
  std::vector<double> gains_db;  ///< of each channel
  SampleFormat format = SampleFormat::kCf32;
  bool overdriven = false;   ///< some channel clips
  bool calibrating = false;  ///< a dummy frame, or one of the noise source
  bool usable = false;       ///< data from the antennas, with the channels in step
};

/// Tells lost data from the bursts in which Heimdall calibrates itself, by the frames' counter and
/// time stamps. It is shown every frame there is, in order.
class KrakenLosses {
 public:
  /// For a usable frame, the snapshots lost since the last such. For any other, 0.
  std::uint64_t before(const KrakenHeader& frame);

 private:
  std::optional<KrakenHeader> last_;
  std::optional<KrakenHeader> last_usable_;
  bool in_burst_ = false;
  std::uint64_t lost_ = 0;
};

bool is_kraken(ByteSource& source);

}  // namespace vernier
