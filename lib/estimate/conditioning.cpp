#include "estimate/conditioning.h"

#include <utility>

#include "accumulate/chunker.h"
#include "accumulate/operations.h"
#include "diagnose/channels.h"
#include "picked.h"

namespace vernier {
namespace {

double total_energy(const WindowSums& sums) {
  double energy = 0;
  for (std::size_t i = 0; i < sums.channels.size(); ++i) energy += energy_of(sums, i);
  return energy;
}

}  // namespace

bool is_silent(const WindowSums& sums) {
  return sums.count == 0 || total_energy(sums) < 1e-280 * static_cast<double>(sums.count);
}

Conditioned condition(const Ruler& ruler, std::vector<WindowSums> bands,
                      const EstimatorOptions& options) {
  Quality quality{rounding_of(bands[0].format)};
  for (WindowSums& sums : bands) {
    if (options.calibration) divide_by_gains(sums, options.calibration->gains);
    if (!options.remove_mean || is_silent(sums)) continue;
    // The rounding error stays as it was, so it grows beside what is left.
    const double before = total_energy(sums);
    subtract_means(sums);
    quality.rounding *= before / std::max(total_energy(sums), quality.rounding * before);
    if (quality.rounding > 0.5) sums.pairs.assign(sums.pairs.size(), 0);
  }
  Health health = check_channels(bands, options.method == Method::kMl && !options.coherent,
                                 {ruler, options.channel_numbers});
  if (options.calibration) {
    quality.noise = picked(options.calibration->noise, health.working);
    quality.gain_std = options.calibration->gain_std;
  }
  Conditioned result{ruler, std::move(bands), std::move(health.working), std::move(quality),
                     std::move(health.warnings)};
  if (result.channels.size() == ruler.sensors()) return result;
  result.ruler = Ruler(picked(ruler.marks(), result.channels), ruler.aperture(), ruler.circulant(),
                       ruler.blocks());
  for (WindowSums& sums : result.bands) sums = select_channels(sums, result.channels);
  return result;
}

}  // namespace vernier
