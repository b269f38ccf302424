#include "fit/known_noise.h"

#include <algorithm>

namespace vernier::fit {
namespace {

double mean_noise_gain(const Model& model) {
  return model.ideal() ? 1 : model.errors.col(kLogNoise).array().exp().mean();
}

// In the user's unit.
double total_noise(const Observation& observation, const Model& model) {
  const double gain = mean_noise_gain(model);
  double total = 0;
  for (Index b = 0; b < model.noise.size(); ++b) {
    total += observation.bands[b].unit *
             (gain * model.noise(b) + (model.ambient.size() == 0 ? 0 : model.ambient(b)));
  }
  return total;
}

}  // namespace

double known_noise_ratio(const Observation& observation, const Model& model) {
  constexpr double kLoudest = 1e6;  // of the whole power: more is no less wrong, and might overflow
  double power = 0;
  double loading = 0;
  for (const Band& band : observation.bands) {
    power += band.unit;
    loading += band.unit * band.loading;
  }
  return (std::min(observation.known_noise, kLoudest * power) + loading) /
         total_noise(observation, model);
}

double known_noise_cost(const Observation& observation, const Model& model) {
  const double ratio = known_noise_ratio(observation, model);
  return policy::kKnownNoiseSamples * (ratio - 1 - std::log(ratio));
}

// Each part of the noise takes its share of the samples. That is exact for one part. For several
// it overstates the information, which only shortens a step, and it keeps the bands apart.
void add_known_noise(const Observation& observation, const Model& model, Index band,
                     Slopes& slopes) {
  const Layout layout(model);
  const Band& own = observation.bands[band];
  const double surprise = known_noise_ratio(observation, model) - 1;
  const double weight =
      policy::kKnownNoiseSamples / own.snapshots * (own.unit / total_noise(observation, model));
  const auto add = [&](double power, const RealVector& log_slope) {
    slopes.score += weight * power * surprise * log_slope;
    slopes.information += (weight * power * log_slope).lazyProduct(log_slope.transpose());
  };
  RealVector of_white = RealVector::Zero(slopes.score.size());
  if (!model.coherent) of_white(layout.noise()) = 1;
  if (layout.sensors != 0) {
    const RealVector gains = model.errors.col(kLogNoise).array().exp();
    of_white.segment(layout.error(kLogNoise, 0), layout.sensors) = gains / gains.sum();
  }
  add(mean_noise_gain(model) * model.noise(band), of_white);
  if (model.ambient.size() != 0)
    add(model.ambient(band), RealVector::Unit(of_white.size(), layout.ambient()));
}

}  // namespace vernier::fit
