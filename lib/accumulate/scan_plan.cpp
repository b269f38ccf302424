#include "accumulate/scan_plan.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "accumulate/band_plan.h"
#include "fail.h"
#include "ruler/places.h"

namespace vernier {
namespace {

constexpr double kUsualFrame = 2048;
constexpr double kShortestScanFrame = 64;
constexpr double kLongestScanFrame = 65536;

// Unless told, a window is this many frames long. It must be the second.
constexpr double kUsualFrames = 16;
constexpr double kLeastScanFrames = 2;

double middle_hz(const StreamSettings& settings) {
  return settings.center_frequency + (is_real(settings.format) ? settings.sample_rate / 4 : 0);
}

void check_bands(const StreamSettings& settings) {
  const auto& bands = settings.scan->bands;
  if (bands.size() > kMostScanBands) {
    fail(Error::Code::kLimit,
         "There are {} bands, and the limit is {}. Join some, or scan the whole capture.",
         bands.size(), kMostScanBands);
  }
  const double centre = settings.center_frequency;
  const double least = is_real(settings.format) ? centre : centre - settings.sample_rate / 2;
  const double most = centre + settings.sample_rate / 2;
  for (const auto [low, high] : bands) {
    if (low >= least && low < high && high <= most) continue;
    refuse(
        "The band {}:{} is not within the {}:{} Hz that the samples hold. Check it, the sample "
        "rate and, for radio, the centre frequency.",
        low, high, least, most);
  }
}

void check_waves(const StreamSettings& settings) {
  const auto& [bands, resolution, pitch, speed] = *settings.scan;
  if (pitch == 0 && speed == 0) {
    if (settings.estimator.spacing == 0 || settings.center_frequency != 0 ||
        !is_real(settings.format))
      return;
    refuse(
        "Real samples have no one wavelength. Give --pitch and --speed in place of the spacing.");
  }
  if (!(pitch > 0 && speed > 0 && std::isfinite(pitch + speed)) ||
      settings.estimator.spacing != 0) {
    refuse(
        "A scan takes either a spacing, or a pitch in metres and a speed in metres per second, "
        "such as 0.35 and 299792458. Give one of the two.");
  }
  if (middle_hz(settings) == 0)
    refuse("A scan of complex samples needs their centre frequency. Give --center-frequency.");
}

void check_scan_settings(const StreamSettings& settings) {
  if (settings.sample_rate == 0) refuse("A scan needs the sample rate. Give --sample-rate in Hz.");
  if (settings.wideband || settings.series_stride != 0 || settings.detections) {
    refuse(
        "A scan splits time samples by itself, so it is not wideband, a series or detections. "
        "Choose one.");
  }
  if (settings.ruler.sensors() > kMostScanSensors) {
    fail(Error::Code::kLimit,
         "A scan is limited to {} channels, and these are {}. Pick fewer with --channels.",
         kMostScanSensors, settings.ruler.sensors());
  }
  if (const double resolution = settings.scan->resolution_hz;
      !(resolution >= 0 && std::isfinite(resolution)))
    refuse("The resolution is {}. Give a positive number of Hz, or leave it out.", resolution);
  check_bands(settings);
  check_waves(settings);
}

}  // namespace

std::size_t scan_frame(const StreamSettings& settings) {
  check_scan_settings(settings);
  const auto& [bands, resolution, pitch, speed] = *settings.scan;
  const double rate = settings.sample_rate;
  const auto window = static_cast<double>(settings.window.snapshots);
  double wanted = resolution != 0 ? rate / resolution : kUsualFrame;
  while (resolution == 0 && window != 0 && kUsualFrames * wanted > window) wanted /= 2;
  const double crossing = speed == 0 ? 0 : length_of(settings.ruler) * pitch / speed * rate;
  wanted = std::max({wanted, kCrossingsPerFrame * crossing, kShortestScanFrame});
  if (wanted > kLongestScanFrame) {
    fail(Error::Code::kLimit,
         "This scan needs frames of {:.0f} samples, and the limit is {:.0f}. Give a --resolution "
         "of at least {:.4g} Hz, and check the pitch and the speed.",
         wanted, kLongestScanFrame, rate / kLongestScanFrame);
  }
  const std::size_t frame = std::bit_ceil(static_cast<std::size_t>(std::ceil(wanted)));
  if (const double least = kLeastScanFrames * static_cast<double>(frame);
      window != 0 && window < least) {
    refuse("This scan has frames of {} samples. Use a window of at least {:.0f}{}.", frame, least,
           resolution != 0 ? ", or a wider --resolution" : "");
  }
  return frame;
}

double scan_spacing(const StreamSettings& settings, double hertz) {
  const BandScan& scan = *settings.scan;
  if (scan.speed != 0) return hertz * scan.pitch / scan.speed;
  const double centre = settings.center_frequency;
  return settings.estimator.spacing * (centre != 0 ? hertz / centre : 1);
}

double scan_spacing(const StreamSettings& settings) {
  return scan_spacing(settings, middle_hz(settings));
}

}  // namespace vernier
