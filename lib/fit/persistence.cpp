#include "fit/persistence.h"

#include <algorithm>

#include "array/line.h"
#include "array/peak_shape.h"
#include "fit/likelihood.h"

namespace vernier::fit {
namespace {

// Nats that a wave brings by itself, in snapshots at their true worth.
constexpr double kBeyondDoubt = 100;

// A power's variance grows by Σ |r(k)|² over the lags k of the correlation r. For a peak of any
// shape that sum is three halves of the lag at which r is ½, within 10 %. A beam draws it out as it
// does for noise, but by no more than its span.
double excess_in(const Observation& observation, const Wave& peak) {
  const auto [stride, span, overlap, densest] = observation.series.value_or(Series());
  const double own = 1.5 * half_coherence(peak.shape) / peak.width;
  const double snapshots = std::min(own * densest, own + span) / stride;
  return std::clamp(snapshots / overlap - 1, 0.0, observation.snapshots());
}

}  // namespace

Persistence::Persistence(const Observation& observation, const Fit& fit)
    : of_all(RealVector::Ones(fit.model.size())), of_others(of_all) {
  const Model& model = fit.model;
  if (!observation.series || model.peaks() == 0 || !std::isfinite(fit.misfit.total())) return;
  RealVector excess = RealVector::Zero(model.size());
  for (Index w = 0; w < model.size(); ++w) {
    if (model.waves[w].is_peak()) excess(w) = excess_in(observation, model.waves[w]);
  }
  const RealMatrix heard = fit.likelihood->peaks_in_beams();
  const auto in = [&](const RealVector& peaks) {
    return 1 + peaks.cwiseAbs2().dot(excess) / square(1 + peaks.sum());
  };
  for (Index w = 0; w < model.size(); ++w) {
    RealVector peaks = heard.col(w);
    of_all(w) = in(peaks);
    peaks(w) = 0;
    of_others(w) = in(peaks);
    // Points that stand in for the peaks would not pay this, so a wave that is beyond doubt does
    // not.
    const double snr =
        static_cast<double>(observation.sensors()) * model.powers(w, 0) / model.noise(0);
    if (observation.snapshots() * gain_of_ratio(1 + snr / (1 + peaks.sum())) >
        kBeyondDoubt * of_others(w))
      of_others(w) = 1;
    // A pair that overlaps at an edge stands in its own mirror image.
    if (const Wave& wave = model.waves[w];
        wave.twin &&
        std::abs(wrap(wave.direction[0] - nearest_edge(wave.direction[0]))) < wave.width)
      of_others(w) = of_all(w);
  }
}

}  // namespace vernier::fit
