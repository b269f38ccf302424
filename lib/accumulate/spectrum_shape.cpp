#include "accumulate/spectrum_shape.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "accumulate/formats.h"
#include "accumulate/kernels/spectra.h"
#include "fail.h"

namespace vernier {
namespace {

// Between these any frame is taken, since a later release may choose another than this one does.
constexpr std::size_t kShortestStoredFrame = 64;
constexpr std::size_t kLongestStoredFrame = 65536;

bool is_amount(double value) { return std::isfinite(value) && value >= 0; }

bool has_sound_planes(const SpectrumSums& sums) {
  if (sums.planes.size() != plane_values(sums)) return sums.planes.empty() && sums.frames == 0;
  for (std::size_t i = 0; i < sums.sensors; ++i) {
    if (!std::ranges::all_of(sums.real(i, i), is_amount)) return false;
  }
  return std::ranges::all_of(sums.planes, [](double value) { return std::isfinite(value); });
}

}  // namespace

SpectrumSums no_spectrum(std::size_t frame, std::size_t sensors, SampleFormat format) {
  return {.frame = frame, .bins = is_real(format) ? frame / 2 : frame, .sensors = sensors};
}

std::size_t plane_values(const SpectrumSums& sums) {
  return (sums.sensors * sums.sensors + 2) * sums.bins;
}

void check_spectrum(const SpectrumSums& sums, std::size_t frame, std::size_t sensors,
                    SampleFormat format) {
  if (sums.frame != frame || !std::has_single_bit(frame) || frame < kShortestStoredFrame ||
      frame > kLongestStoredFrame || sums.sensors != sensors ||
      sums.bins != no_spectrum(frame, sensors, format).bins || !has_sound_planes(sums) ||
      !is_amount(sums.times) || !is_amount(sums.squared_times)) {
    refuse("Its spectrum is not that of a scan of {} channels.", sensors);
  }
}

// For each channel a frame of samples and some of bins, and a few for the taper and the transform.
std::size_t spectrometer_bytes(std::size_t frame, std::size_t sensors, SampleFormat format) {
  const std::size_t rows = (1 + kernels::kFramesAtOnce) * sensors + 4;
  return rows * frame * 2 * std::max(component_bytes(format), sizeof(float));
}

}  // namespace vernier
