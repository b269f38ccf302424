#include "capture/kraken_suite.h"

#include <bit>
#include <cmath>

#include "capture/fields.h"
#include "fail.h"

namespace vernier {
namespace {

constexpr std::uint64_t kLargestSuitePayload = 16U << 20U;

// The calibration's state is in the low byte.
constexpr std::uint32_t kStateMask = 0xFF;
constexpr std::uint32_t kConverged = 4;
constexpr std::uint32_t kStale = 1U << 9U;

}  // namespace

SuiteHeader::SuiteHeader(std::string_view bytes, const std::string& name) {
  if (bytes.size() < kBytes || !bytes.starts_with(kMagic))
    refuse("{}: a packet does not begin with the suite's header. Check the port.", name);
  const Fields fields{bytes, true};
  const auto word = [&](std::size_t offset) {
    return static_cast<std::uint32_t>(fields.at(offset, 4));
  };
  channels = word(4);
  snapshots = word(8);
  if (channels == 0 || channels > 32 || payload_bytes() > kLargestSuitePayload) {
    refuse("{}: a packet claims {} channels of {} samples, so it is damaged.", name, channels,
           snapshots);
  }
  retunes = word(20);
  const bool calibrated = (word(12) & (kStateMask | kStale)) == kConverged;
  const bool noise_source = word(16) != 0;
  const bool retuning = word(28) != 0;
  usable = calibrated && !noise_source && !retuning && snapshots != 0;
}

// Unlike the header, these are little-endian.
void SuiteHeader::read_tuners(std::string_view bytes) {
  const auto number = [&](std::size_t offset) -> double {
    return std::bit_cast<float>(static_cast<std::uint32_t>(Fields{bytes}.at(offset, 4)));
  };
  center_frequency = number(0);
  usable &= std::isfinite(center_frequency) && center_frequency > 0;
  for (std::size_t i = 0; i < channels; ++i) {
    // The suite's wideband scan gives each tuner a carrier of its own.
    usable &= number(8 * i) == center_frequency;
    gains_db.push_back(number(8 * i + 4));
  }
}

}  // namespace vernier
