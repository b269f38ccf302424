#include "estimate/sightings.h"

#include <algorithm>
#include <numeric>

#include "array/peak_shape.h"
#include "estimate/clusters.h"
#include "estimate/readings.h"
#include "fit/evidence.h"
#include "fit/quadratic.h"
#include "fit/refine.h"

namespace vernier {
namespace {

using Parts = std::vector<Index>;

// Along the sky, in turns.
double distance_between(const Sky& sky, const Direction& a, const Direction& b) {
  return 2 * std::asin(std::min(length_of(a - sky.beside(a, b)) / (2 * sky.radius()), 1.0)) /
         kTwoPi;
}

struct Moments {
  Direction centre;
  double width;  // rms, in the sense of the first part's
};

// Of the parts' cores, or with their tails.
Moments moments_of(const Sky& sky, const fit::Model& model, const Parts& parts, bool with_tails) {
  const Direction& head = model.waves[parts[0]].direction;
  Place sum{};
  double power = 0;
  for (const Index w : parts) {
    sum = sum + model.powers(w, 0) * sky.beside(head, model.waves[w].direction);
    power += model.powers(w, 0);
  }
  const Direction centre = sky.nearest(sum);
  const bool is_level = sky.axes() == 1 || model.waves[parts[0]].level;
  double variance = 0;
  for (const Index w : parts) {
    const fit::Wave& wave = model.waves[w];
    const double own = with_tails ? rms_width(wave.shape, wave.width) : wave.width;
    const double offset =
        is_level ? wrap((azimuth_of(sky.beside(centre, wave.direction)) - azimuth_of(centre)) / 360)
                 : distance_between(sky, centre, wave.direction) / std::numbers::sqrt2;
    const double arc =
        arc_of(sky, centre, wave.level) / std::max(arc_of(sky, centre, is_level), 1e-3);
    variance += model.powers(w, 0) / power * (square(arc * own) + square(offset));
  }
  return {centre, std::sqrt(variance)};
}

// The parts' errors largely cancel in the moments, so they are carried through together.
void add_errors(const PlacesManifold& manifold, const fit::Fit& fit, const Parts& parts,
                Sighting& cluster) {
  constexpr double kNudge = 1e-7;
  const fit::Layout layout(fit.model);
  std::vector<Index> parameters;
  for (const Index w : parts) {
    for (Index axis = 0; axis < layout.axes; ++axis)
      parameters.push_back(layout.direction(w, axis));
    parameters.push_back(layout.power(w));
    if (fit.model.waves[w].is_peak()) parameters.push_back(layout.width(w));
  }
  RealMatrix slopes(3, parameters.size());
  for (Index p = 0; p < slopes.cols(); ++p) {
    const RealVector change = kNudge * RealVector::Unit(layout.size(), parameters[p]);
    const auto [centre, width] =
        moments_of(manifold.sky(), fit::moved(manifold, fit.model, change), parts, true);
    const Step step = manifold.step_between(cluster.direction, centre);
    slopes.col(p) << step[0] / kNudge, step[1] / kNudge, (width - cluster.width) / kNudge;
  }
  const RealMatrix half = slopes.lazyProduct(fit.curvature->covariance(fit, parameters));
  const RealMatrix covariance = fit::inflation_of(fit) * half.lazyProduct(slopes.transpose());
  cluster.covariance = covariance.topLeftCorner(2, 2);
  cluster.width_std = std::sqrt(std::max(covariance(2, 2), 0.0));
}

class Gatherer {
 public:
  Gatherer(const Setting& setting, const fit::Fit& fit, const std::vector<Sighting>& waves,
           const MotionWidths& widest)
      : manifold_(*setting.places()),
        sky_(manifold_.sky()),
        fit_(fit),
        waves_(waves),
        widest_(widest) {}

  bool joins(const Parts& parts, Index wave) const {
    const Sighting& other = waves_[wave];
    if (waves_[parts[0]].width == 0) {
      return other.width == 0 &&
             std::ranges::any_of(parts, [&](Index part) { return are_one(waves_[part], other); });
    }
    const auto [centre, width] = moments_of(sky_, fit_.model, parts, false);
    const Cluster cluster{{}, power_of(parts), 0, width};
    const Line line{.power = other.power, .width = fit_.model.waves[wave].width};
    return fit_.curvature && belongs(cluster, line, distance_between(sky_, centre, other.direction),
                                     manifold_.lobe(), static_cast<int>(sky_.axes()));
  }

  Sighting as_one(const Parts& parts) const {
    Sighting one = waves_[parts[0]];
    if (parts.size() == 1) return one;
    const Moments moments = moments_of(sky_, fit_.model, parts, true);
    one.direction = moments.centre;
    one.power = power_of(parts);
    if (one.width != 0) {
      one.width = moments.width;
      one.shape = "mixed";
      add_errors(manifold_, fit_, parts, one);
      return one;
    }
    // The error bars of points cover them all.
    StepCovariance spread = StepCovariance::Zero();
    for (const Index part : parts) {
      const Sighting& own = waves_[part];
      if (own.covariance.trace() < one.covariance.trace()) one.covariance = own.covariance;
      const Eigen::Vector2d step(manifold_.step_between(one.direction, own.direction).data());
      spread += own.power / one.power * step * step.transpose();
    }
    one.covariance += spread;
    return one;
  }

 private:
  double power_of(const Parts& parts) const {
    double power = 0;
    for (const Index part : parts) power += waves_[part].power;
    return power;
  }

  // A peak can stand only for a path that is level.
  bool are_one(const Sighting& a, const Sighting& b) const {
    constexpr double kUnresolved = 0.3;  // lobes
    if (manifold_.lobes_between(a.direction, b.direction) >= kUnresolved) return false;
    if (widest_ && sky_.axes() == 2 &&
        distance_between(sky_, a.direction, b.direction) <
            2 * std::min(widest_(a.direction), widest_(b.direction)))
      return true;
    const auto bars_toward = [&](const Sighting& from, const Sighting& to) {
      const Eigen::Vector2d step(manifold_.step_between(from.direction, to.direction).data());
      return std::sqrt(step.dot(from.covariance * step)) / (step.squaredNorm() + 1e-300);
    };
    return 2 * (bars_toward(a, b) + bars_toward(b, a)) >= 1;
  }

  const PlacesManifold& manifold_;
  const Sky& sky_;
  const fit::Fit& fit_;
  const std::vector<Sighting>& waves_;
  const MotionWidths& widest_;
};

}  // namespace

std::vector<Sighting> sightings_of(const Setting& setting, const fit::Explanation& explanation,
                                   double roughness) {
  const fit::Fit& fit = explanation.fit;
  const RealVector powers = levels_of(setting, fit.model).powers;
  const double phase_variance = unseen_phase_variance(setting, fit, roughness);
  const double doubt = setting.selection.spacing_doubt_for(fit.model.waves.size());
  std::vector<Sighting> sightings;
  for (Index w = 0; w < fit.model.size(); ++w) {
    const fit::Wave& wave = fit.model.waves[w];
    const Eigen::Vector2d stretch(setting.manifold.stretch(wave.direction).data());
    Sighting& sighting =
        sightings.emplace_back(Sighting{wave.direction,
                                        direction_covariance(setting, fit, w, phase_variance) +
                                            square(doubt) * stretch * stretch.transpose(),
                                        powers(w)});
    if (!wave.is_peak() || wave.moving) continue;
    sighting.width = rms_width(wave.shape, wave.width);
    sighting.width_std = width_std(fit, w, 1);
    sighting.shape = name_of(wave.shape);
    sighting.level = wave.level;
  }
  // Where a fit leaves sources out, a place that sounds unlike a wave's is one of those.
  constexpr double kUnlike = 0.25;
  const bool leaves_out = fit.model.diffuse || !fit.passes_test;
  for (const auto& [wave, direction] : explanation.rivals) {
    if (!leaves_out || likeness(setting.places()->outline().places,
                                sightings[wave].direction - direction) > kUnlike)
      sightings[wave].rivals.push_back(direction);
  }
  return sightings;
}

std::vector<Sighting> gathered(const Setting& setting, const fit::Fit& fit,
                               const std::vector<Sighting>& waves, const MotionWidths& widest) {
  const Gatherer gatherer(setting, fit, waves, widest);
  Parts left(waves.size());
  std::iota(left.begin(), left.end(), 0);
  std::ranges::sort(left, std::greater(),
                    [&](Index w) { return std::pair(waves[w].width != 0, waves[w].power); });
  std::vector<Sighting> sources;
  while (!left.empty()) {
    Parts parts;
    const auto is_part = [&](Index w) { return gatherer.joins(parts, w); };
    for (auto part = left.begin(); part != left.end(); part = std::ranges::find_if(left, is_part)) {
      parts.push_back(*part);
      left.erase(part);
    }
    sources.push_back(gatherer.as_one(parts));
  }
  return sources;
}

}  // namespace vernier
