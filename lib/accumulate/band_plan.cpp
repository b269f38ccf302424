#include "accumulate/band_plan.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "fail.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// A whole band that is this many times narrower than that bound is one narrowband stream.
constexpr double kNarrow = 8;
constexpr double kLeastBins = 8;
constexpr double kShortestFrame = 32;
constexpr double kLongestFrame = 65536;
constexpr std::size_t kMostBands = 4096;

// A scan over directions has this many cells for each wavelength of the array's length.
constexpr double kCellsPerWavelength = 12;
constexpr double kMostCells = 0x1p25;            // beyond this, a scan takes gigabytes
constexpr double kMostCellsInAllBands = 0x1p33;  // and beyond this, many minutes

void check(const StreamSettings& settings) {
  const auto [pitch, speed, low, high] = *settings.wideband;
  if (!(pitch > 0 && speed > 0 && std::isfinite(pitch) && std::isfinite(speed))) {
    refuse(
        "A wideband stream needs a pitch in metres and a speed in metres per second, such as 0.03 "
        "and 343.");
  }
  if (settings.sample_rate == 0) refuse("A wideband stream needs its sample rate. Give it in Hz.");
  const double centre = settings.center_frequency;
  const double least =
      is_real(settings.format) ? centre : std::max(centre - settings.sample_rate / 2, 0.0);
  const double most = centre + settings.sample_rate / 2;
  if (!(low >= least && low < high && high <= most)) {
    refuse(
        "The band {}:{} is not within the {}:{} Hz that the samples hold. Check it, the sample "
        "rate and, for radio, the centre frequency.",
        low, high, least, most);
  }
}

void check(const BandLayout& layout) {
  const auto& [frame, first_bin, bins] = layout;
  const auto size = static_cast<double>(frame);
  const auto first = static_cast<double>(first_bin);
  const double end = std::accumulate(bins.begin(), bins.end(), first);
  if (!std::has_single_bit(frame) || size < kShortestFrame || size > kLongestFrame ||
      bins.empty() || bins.size() > kMostBands || std::count(bins.begin(), bins.end(), 0U) != 0 ||
      first <= -size / 2 || end > size / 2) {
    refuse("Its sub-bands are not those of a filter bank.");
  }
}

// A single sub-band is estimated as a narrowband stream is, with no scan over directions.
void check_scan(const StreamSettings& settings, const std::vector<SubBand>& bands) {
  const double wavelengths = length_of(settings.ruler) * bands.back().spacing;
  const double cells = kCellsPerWavelength * wavelengths;
  const double in_all_bands = cells * static_cast<double>(bands.size());
  if (bands.size() == 1 || (cells <= kMostCells && in_all_bands <= kMostCellsInAllBands)) return;
  fail(Error::Code::kLimit,
       "At {:g} Hz and {:g} m/s this array is {:.2g} wavelengths long, which makes too many "
       "directions to search in {} sub-bands. Check the speed, which for radio is 299792458, the "
       "pitch and the centre frequency, or narrow the band.",
       settings.wideband->high_hz, settings.wideband->speed, wavelengths, bands.size());
}

}  // namespace

BandLayout default_layout(const StreamSettings& settings) {
  check(settings);
  const auto [pitch, speed, low, high] = *settings.wideband;
  const double rate = settings.sample_rate;
  const double for_array = kCrossingsPerFrame * length_of(settings.ruler) * pitch / speed * rate;
  const double wanted = std::max({for_array, kLeastBins * rate / (high - low), kShortestFrame});
  if (wanted > kLongestFrame) {
    fail(Error::Code::kLimit,
         "This band and array need frames of {:.0f} samples, and the limit is {:.0f}. "
         "Lower the sample rate or widen the band, and check the pitch and the speed.",
         wanted, kLongestFrame);
  }
  const std::size_t frame = std::bit_ceil(static_cast<std::size_t>(std::ceil(wanted)));

  // Bins at 0 Hz and at the very edge hold no direction.
  const double bin_hz = rate / static_cast<double>(frame);
  const double centre = settings.center_frequency;
  const auto edge = static_cast<std::int64_t>(frame / 2 - 1);
  const std::int64_t least = is_real(settings.format) || centre == 0 ? 1 : -edge;
  const auto first =
      std::max<std::int64_t>(std::llround(std::ceil((low - centre) / bin_hz)), least);
  const auto last =
      std::min<std::int64_t>(std::llround(std::floor((high - centre) / bin_hz)), edge);
  auto width = static_cast<std::int64_t>(static_cast<double>(frame) / std::max(for_array, 1e-6));
  if (static_cast<double>(width) < kNarrow * static_cast<double>(last - first + 1))
    width = std::min(width, (last - first + 2) / 2);
  BandLayout layout{frame, first};
  for (std::int64_t bin = first; bin <= last; bin += width) {
    layout.bins.push_back(static_cast<std::uint32_t>(std::min(width, last + 1 - bin)));
  }
  if (layout.bins.size() > kMostBands) {
    fail(Error::Code::kLimit,
         "This band needs {} sub-bands, and the limit is {}. Narrow it, or check that the array is "
         "really {:.4g} m across: lengths are in metres, not millimetres.",
         layout.bins.size(), kMostBands, settings.wideband->pitch * length_of(settings.ruler));
  }
  return layout;
}

BandPlan::BandPlan(const StreamSettings& settings) : BandPlan(settings, default_layout(settings)) {}

BandPlan::BandPlan(const StreamSettings& settings, const BandLayout& layout)
    : frame(layout.frame), spacing(middle_spacing(*settings.wideband)) {
  check(settings);
  check(layout);
  const auto [pitch, speed, low, high] = *settings.wideband;
  const double bin_hz = settings.sample_rate / static_cast<double>(frame);
  std::int64_t bin = layout.first_bin;
  for (const std::uint32_t bins : layout.bins) {
    const double middle_hz =
        settings.center_frequency + (static_cast<double>(bin) + (bins - 1) / 2.0) * bin_hz;
    bands.push_back({bin, bins, middle_hz * pitch / speed, bin_hz * pitch / speed});
    bin += bins;
  }
  check_scan(settings, bands);
}

BandLayout BandPlan::layout() const {
  BandLayout layout{frame, bands.front().first_bin};
  for (const SubBand& band : bands) layout.bins.push_back(static_cast<std::uint32_t>(band.bins));
  return layout;
}

double middle_spacing(const Wideband& band) {
  return (band.low_hz + band.high_hz) / 2 * band.pitch / band.speed;
}

// Squared correlations under a Hann window: 4/9 between neighbouring bins, 1/36 between the next,
// and 1/36 between overlapping frames.
double bins_per_snapshot(std::size_t bins) {
  const auto count = static_cast<double>(bins);
  const double across = 1 + 2 * ((count - 1) * 4 / 9 + std::max(count - 2, 0.0) / 36) / count;
  return across * (1 + 2.0 / 36);
}

}  // namespace vernier
