// The IQ packets of the KrakenSDR Suite: a header, each tuner's setting, then one channel after
// another in unsigned bytes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace vernier {

struct SuiteHeader {
  static constexpr std::size_t kBytes = 32;
  static constexpr std::string_view kMagic = "MCHQ";

  /// No packet says so: it is fixed when the suite is built.
  static constexpr double kStockSampleRate = 2.4e6;

  /// Throws Error, which begins with `name`, unless the bytes are a sound header.
  SuiteHeader(std::string_view bytes, const std::string& name);

  std::size_t tuner_bytes() const { return std::size_t{8} * channels; }
  std::uint64_t payload_bytes() const { return 2 * snapshots * channels; }

  /// Takes the `tuner_bytes` that follow the header.
  void read_tuners(std::string_view bytes);

  std::uint64_t snapshots = 0;
  std::uint32_t channels = 0;
  std::uint32_t retunes = 0;  ///< by the suite's own scanner
  double center_frequency = 0;
  std::vector<double> gains_db;  ///< of each channel; -1 is automatic
  bool usable = false;           ///< data from the antennas, calibrated, and all at one carrier
};

}  // namespace vernier
