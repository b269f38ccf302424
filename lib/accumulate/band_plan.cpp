#include "accumulate/band_plan.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "fail.h"

namespace vernier {
namespace {

// A frame is this many times as long as a wave takes to cross the array, or the ends of the array
// would hear different stretches of it. The same ratio bounds the width of a sub-band.
constexpr double kCrossingsPerFrame = 12;

// A whole band that is this many times narrower than that bound is one narrowband stream.
constexpr double kNarrow = 8;
constexpr double kLeastBins = 8;
constexpr double kShortestFrame = 32;
constexpr double kLongestFrame = 65536;
constexpr std::size_t kMostBands = 4096;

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

}  // namespace

BandPlan::BandPlan(const StreamSettings& settings) {
  check(settings);
  const auto [pitch, speed, low, high] = *settings.wideband;
  const auto [lowest, highest] =
      std::minmax_element(settings.ruler.marks().begin(), settings.ruler.marks().end());
  const double rate = settings.sample_rate;
  const double for_array = kCrossingsPerFrame * (*highest - *lowest) * pitch / speed * rate;
  const double wanted = std::max({for_array, kLeastBins * rate / (high - low), kShortestFrame});
  if (wanted > kLongestFrame) {
    fail(Error::Code::kLimit,
         "This band and array need frames of {:.0f} samples, and the limit is {:.0f}. "
         "Lower the sample rate or widen the band, and check the pitch and the speed.",
         wanted, kLongestFrame);
  }
  frame = std::bit_ceil(static_cast<std::size_t>(std::ceil(wanted)));
  spacing = (low + high) / 2 * pitch / speed;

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
  for (std::int64_t bin = first; bin <= last; bin += width) {
    const std::int64_t bins = std::min(width, last + 1 - bin);
    const double middle_hz =
        centre + (static_cast<double>(bin) + static_cast<double>(bins - 1) / 2) * bin_hz;
    bands.push_back(
        {bin, static_cast<std::size_t>(bins), middle_hz * pitch / speed, bin_hz * pitch / speed});
  }
  if (bands.size() > kMostBands) {
    fail(Error::Code::kLimit, "This band needs {} sub-bands, and the limit is {}. Narrow it.",
         bands.size(), kMostBands);
  }
}

// Squared correlations under a Hann window: 4/9 between neighbouring bins, 1/36 between the next,
// and 1/36 between overlapping frames.
double bins_per_snapshot(std::size_t bins) {
  const auto count = static_cast<double>(bins);
  const double across = 1 + 2 * ((count - 1) * 4 / 9 + std::max(count - 2, 0.0) / 36) / count;
  return across * (1 + 2.0 / 36);
}

}  // namespace vernier
