#include "estimate/conditioning.h"

#include <numeric>
#include <utility>

#include "accumulate/chunker.h"
#include "accumulate/operations.h"
#include "numeric/circle.h"
#include "paper/lags.h"
#include "ruler/places.h"

namespace vernier {

double total_energy(const WindowSums& sums) {
  double energy = 0;
  for (std::size_t i = 0; i < sums.channels.size(); ++i) energy += energy_of(sums, i);
  return energy;
}

bool is_silent(const WindowSums& sums) {
  return sums.count == 0 || total_energy(sums) < 1e-280 * static_cast<double>(sums.count);
}

double blur_of(const Ruler& ruler, double spread) {
  return square(kTwoPi * spread * length_of(ruler)) * static_cast<double>(ruler.sensors()) / 12;
}

void condition(Measurement& measurement, const EstimatorOptions& options) {
  double& rounding = measurement.rounding;
  rounding = std::max(rounding, rounding_of(measurement.bands[0].format));
  for (WindowSums& sums : measurement.bands) {
    if (options.calibration) divide_by_gains(sums, options.calibration->gains);
    if (!options.remove_mean || is_silent(sums)) continue;
    // The rounding error stays as it was, so it grows beside what is left.
    const double before = total_energy(sums);
    subtract_means(sums);
    rounding *= before / std::max(total_energy(sums), rounding * before);
    if (rounding > 0.5) sums.pairs.assign(sums.pairs.size(), 0);
  }
}

Selection::Selection(const Ruler& whole, Distances measured, Measurement measurement,
                     std::vector<std::size_t> working)
    : Measurement(std::move(measurement)),
      channels(std::move(working)),
      all_channels(whole.sensors()),
      whole(whole),
      ruler(whole),
      distances(std::move(measured)) {
  if (channels.size() == all_channels) return;
  ruler = whole.picked(channels);
  distances = Distances(ruler);
  for (WindowSums& sums : bands) sums = select_channels(sums, channels);
}

Selection whole_selection(const Ruler& ruler, Distances distances) {
  std::vector<std::size_t> all(ruler.sensors());
  std::iota(all.begin(), all.end(), 0);
  return {ruler, std::move(distances), {}, std::move(all)};
}

std::vector<Lag> lags_of(const Selection& selection) {
  std::vector<Lag> lags = mean_lags(selection.ruler, selection.distances, selection.bands[0]);
  for (const WindowSums& sums : std::span(selection.bands).subspan(1)) {
    const std::vector<Lag> own = mean_lags(selection.ruler, selection.distances, sums);
    for (std::size_t l = 0; l < lags.size(); ++l) lags[l].mean += own[l].mean;
  }
  return lags;
}

}  // namespace vernier
