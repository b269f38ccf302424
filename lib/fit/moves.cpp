#include "fit/moves.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "array/line.h"
#include "array/peak_shape.h"

namespace vernier::fit {
namespace {

std::optional<Index> neighbour_of(const Manifold& manifold, const Model& model, Index wave,
                                  double within) {
  std::optional<Index> nearest;
  for (Index w = 0; w < model.size(); ++w) {
    const double lobes = lobes_from(manifold, model.waves[w], model.waves[wave].direction);
    if (w == wave || lobes >= within) continue;
    nearest = w;
    within = lobes;
  }
  return nearest;
}

Direction edge_near(const Direction& direction) { return {nearest_edge(direction[0])}; }

bool has_line_at(const Model& model, const Direction& edge) {
  return std::ranges::any_of(model.waves, [&](const Wave& wave) {
    return !wave.twin && !wave.is_peak() && wave.direction == edge;
  });
}

PeakShape usual_shape(const Model& model) {
  PeakShape shape = PeakShape::kGaussian;
  for (const Wave& wave : model.waves) shape = wave.is_peak() && !wave.moving ? wave.shape : shape;
  return shape;
}

// A pair at an edge would have no slope to leave it by, so it starts a little way off.
std::optional<Wave> real_wave(const Manifold& manifold, const Model& model,
                              const Direction& direction, int room) {
  const Direction edge = edge_near(direction);
  const double offset = manifold.step_between(edge, direction)[0];
  if (room >= 2 && !(manifold.discrete() && offset == 0)) {
    const double start =
        manifold.discrete()
            ? offset
            : std::copysign(std::max(std::abs(offset), manifold.lobe() / 4), offset);
    return Wave{manifold.moved(edge, {start}), true, manifold.discrete()};
  }
  for (const Direction& place : {edge, Direction{-0.5 - edge[0]}}) {
    if (!has_line_at(model, place)) return Wave{.direction = place, .fixed = true};
  }
  return std::nullopt;
}

}  // namespace

double lobes_from(const Manifold& manifold, const Wave& wave, const Direction& direction) {
  double lobes = manifold.lobes_between(wave.direction, direction);
  if (wave.twin) lobes = std::min(lobes, manifold.lobes_between(wave.opposite(), direction));
  return lobes / (1 + 3 * wave.width / manifold.lobe());
}

// Two halves that are Δ lobes apart differ from one wave by (π Δ)² / 12.
bool is_split(const Observation& observation, const Model& model, double roughness) {
  constexpr double kBlur = 0.1;  // lobes: a sub-band is 1/12 of one wide at end-fire
  for (Index w = 0; w < model.size() && observation.wide(); ++w) {
    const double unresolved = std::sqrt(12 * roughness) / std::numbers::pi;
    if (neighbour_of(*observation.manifold, model, w, std::max(kBlur, unresolved))) return true;
  }
  return false;
}

std::optional<Model> with_wave(const Observation& observation, Model model, const Offer& offer,
                               int room) {
  const Manifold& manifold = *observation.manifold;
  const auto wave = observation.real
                        ? real_wave(manifold, model, offer.direction, room)
                        : Wave{.direction = offer.direction, .fixed = manifold.discrete()};
  if (!wave) return std::nullopt;
  model.add(*wave, offer.powers);
  return model;
}

Model without_wave(const Manifold& manifold, Model model, Index wave) {
  if (const auto heir = neighbour_of(manifold, model, wave, 0.5)) {
    model.powers.row(*heir) +=
        model.powers.row(wave) * model.waves[wave].sources() / model.waves[*heir].sources();
  }
  model.remove(wave);
  return model;
}

std::optional<Model> collapsed(const Manifold& manifold, Model model, Index wave) {
  Wave& pair = model.waves[wave];
  const Direction edge = edge_near(pair.direction);
  if (!pair.twin || lobes_from(manifold, pair, edge) > 0.5 ||
      (!pair.is_peak() && has_line_at(model, edge)))
    return std::nullopt;
  const double width =
      pair.is_peak() ? std::hypot(pair.width, manifold.step_between(edge, pair.direction)[0]) : 0;
  pair = {.direction = edge, .fixed = true, .width = width, .shape = pair.shape};
  model.powers.row(wave) *= 2;
  return model;
}

Model widened(const Manifold& manifold, Model model, Index wave, double width) {
  model.waves[wave].shape = usual_shape(model);
  model.waves[wave].width = std::min(width, policy::kWidestPeak);
  return collapsed(manifold, model, wave).value_or(model);
}

Model reshaped(Model model, Index wave, PeakShape shape) {
  Wave& peak = model.waves[wave];
  peak.width *= half_coherence(shape) / half_coherence(peak.shape);
  peak.shape = shape;
  return model;
}

std::optional<Model> recast(const Manifold& manifold, Model model, Index wave) {
  Wave& peak = model.waves[wave];
  if (model.axes == 1 || manifold.spread_work(!peak.level) > policy::kMostSpreadWork)
    return std::nullopt;
  const double arc = std::max(std::hypot(peak.direction[0], peak.direction[1]), 0.1);
  peak.level = !peak.level;
  peak.width = std::min(peak.level ? peak.width / arc : peak.width * arc, policy::kWidestPeak);
  return model;
}

Model sharpened(Model model, Index wave) {
  model.waves[wave].width = 0;
  model.waves[wave].moving = model.waves[wave].level = false;
  return model;
}

// A real peak at an edge becomes a pair.
Model split(const Manifold& manifold, Model model, Index wave) {
  const Wave peak = model.waves[wave];
  model.powers.row(wave) /= 2;
  model.waves[wave] = {manifold.moved(peak.direction, {peak.width}), peak.twin || peak.fixed};
  if (!peak.fixed)
    model.add({manifold.moved(peak.direction, {-peak.width}), peak.twin}, model.powers.row(wave));
  return model;
}

Model parted(const Manifold& manifold, Model model, Index wave, double share) {
  Wave& peak = model.waves[wave];
  peak = {.direction = manifold.moved(peak.direction, {share * peak.width}),
          .twin = true,
          .width = std::sqrt(1 - square(share)) * peak.width,
          .shape = peak.shape};
  model.powers.row(wave) /= 2;
  return model;
}

std::optional<Model> merged(const Manifold& manifold, Model model, Index wave) {
  constexpr double kNear = 1.5;  // lobes
  const Wave head = model.waves[wave];
  const auto power_of = [&](Index w) { return model.powers(w, 0) * model.waves[w].sources(); };
  const double strongest = power_of(wave);
  const auto axes = static_cast<double>(model.axes);
  double power = 0;
  Step mean{};
  double squares = 0;  // along one axis
  int freedoms = 0;
  for (Index w = model.size() - 1; w >= 0; --w) {
    const Wave other = model.waves[w];
    if (lobes_from(manifold, head, other.direction) > kNear || power_of(w) > strongest) continue;
    Step step = manifold.step_between(head.direction, other.direction);
    if (other.twin) {
      const Step back = manifold.step_between(head.direction, other.opposite());
      if (std::abs(back[0]) < std::abs(step[0])) step = back;
    }
    power += power_of(w);
    mean = {mean[0] + power_of(w) * step[0], mean[1] + power_of(w) * step[1]};
    squares += power_of(w) * ((square(step[0]) + square(step[1])) / axes + square(other.width));
    freedoms += other.is_peak() && !other.moving ? 2 : head.fixed ? other.sources() : 1;
    model.remove(w);
  }
  if (freedoms < 3) return std::nullopt;
  // A real peak at an edge stays there.
  const Step shift = head.fixed ? Step{} : Step{mean[0] / power, mean[1] / power};
  const double width =
      std::sqrt(std::max(squares / power - (square(shift[0]) + square(shift[1])) / axes, 0.0));
  model.add({manifold.moved(head.direction, shift), head.twin, head.fixed,
             std::clamp(width, manifold.lobe() / 100, policy::kWidestPeak)},
            RealVector::Constant(1, power / head.sources()));
  return collapsed(manifold, model, model.size() - 1).value_or(model);
}

std::optional<Model> blurred(const Manifold& manifold, const Model& model, Index wave,
                             const std::function<double(const Direction&)>& widest) {
  Model rest = without_wave(manifold, model, wave);
  bool is_taken = false;
  for (Wave& other : rest.waves) {
    const double most = widest(other.direction);
    if (most == 0 || lobes_from(manifold, other, model.waves[wave].direction) > 1) continue;
    if (!other.is_peak()) {
      other = {.direction = other.direction,
               .width = std::min(most / 2, manifold.lobe() / 4),
               .shape = PeakShape::kFlat,
               .moving = true,
               .level = model.axes == 2};
    }
    is_taken = true;
  }
  return is_taken ? std::optional(rest) : std::nullopt;
}

std::optional<RealVector> unequal_levels(const Observation& observation, const Model& model) {
  if (model.coherent || !observation.testable()) return std::nullopt;
  RealVector levels = RealVector::Zero(observation.sensors());
  for (const Band& band : observation.bands) levels += band.covariance.diagonal().real();
  if (levels.maxCoeff() < 4 * levels.minCoeff()) return std::nullopt;
  levels = levels.array().log();
  return RealVector(levels.array() - levels.mean());
}

Model with_errors(const Observation& observation, const Likelihood& likelihood) {
  Model model = likelihood.model();
  model.errors.setZero(observation.sensors(), kFaults);
  if (const auto levels = unequal_levels(observation, model)) {
    model.errors.col(kGain) = *levels / 2;
    model.errors.col(kLogNoise) = *levels;
  }
  if (!observation.real) return model;
  const RealMatrix pulls = likelihood.pulls(0).imag();
  RealVector agreed = RealVector::Zero(pulls.rows());
  std::vector<Index> order(model.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](Index w) { return model.powers(w, 0); });
  for (const Index w : order) {
    if (!model.waves[w].twin) continue;
    const double sign = agreed.dot(pulls.col(w)) < 0 ? -1 : 1;
    model.waves[w].direction[0] *= sign;
    agreed += sign * pulls.col(w);
  }
  return model;
}

Model with_ambient(Model model) {
  model.ambient = model.noise /= 2;
  return model;
}

Model without_ambient(Model model) {
  model.noise += std::exchange(model.ambient, {});
  model.cylindrical = 0;
  return model;
}

Model levelled(const Observation& observation, Model model) {
  Eigen::ArrayXd levels = observation.bands[0].covariance.diagonal().real().array().log();
  for (std::size_t i = 0; i < observation.noise_shape.size(); ++i)
    levels(static_cast<Index>(i)) -= std::log(observation.noise_shape[i]);
  levels -= levels.mean();
  if (observation.snapshots() * levels.square().mean() < square(policy::kTestQuantile))
    return model;
  model.errors.setZero(observation.sensors(), kFaults);
  model.errors.col(kGain) = levels / 2;
  model.errors.col(kLogNoise) = levels;
  model.errors_rest = true;
  return model;
}

Model shifted(const Observation& observation, Model model, double step) {
  for (Wave& wave : model.waves)
    wave.direction = observation.manifold->moved(wave.direction, {step});
  Vector gains(observation.sensors());
  Matrix slopes(gains.size(), 1);
  observation.manifold->steer({-step}, 1, gains, slopes);
  for (Index i = 0; i < gains.size(); ++i) gains(i) *= model.gain(i);
  gains *= std::polar(1.0, -std::arg(gains.sum()));
  for (Index i = 0; i < gains.size(); ++i) model.set_gain(i, gains(i));
  return model;
}

}  // namespace vernier::fit
