#include "diagnose/wavefront.h"

#include <algorithm>
#include <numeric>

#include "array/outline.h"
#include "fit/policy.h"

namespace vernier {
namespace {

// Phases wrap, so each is taken nearest to that of the nearest sensor before it, outward from one.
RealVector unwrapped_phases(const std::vector<Place>& places, const fit::Model& model) {
  std::vector<Index> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index i) { return length_of(places[i] - places[0]); });
  RealVector phases = RealVector::Zero(std::ssize(places));
  for (auto next = order.begin() + 1; next != order.end(); ++next) {
    const Index near = *std::ranges::min_element(
        order.begin(), next, {}, [&](Index i) { return length_of(places[i] - places[*next]); });
    phases(*next) = phases(near) + std::arg(model.gain(*next) * std::conj(model.gain(near)));
  }
  return phases;
}

}  // namespace

// A near source adds a phase that grows with the square of a sensor's distance from its ray.
bool is_curved(const Ruler& ruler, const fit::Model& model) {
  const Index m = model.errors.rows();
  const std::vector<Place> places = offsets_of(ruler);
  Place ray{};
  if (!is_line(ruler) && model.size() != 0) {
    Index strongest = 0;
    model.powers.rowwise().sum().maxCoeff(&strongest);
    ray = model.waves[strongest].direction;
  }
  // What a plane wave can take up.
  std::vector<RealVector> even = {RealVector::Ones(m).normalized()};
  const auto bend_of = [&](RealVector values) -> RealVector {
    for (const RealVector& part : even) values -= part * part.dot(values);
    return values;
  };
  const auto at_each = [&](const auto& value_at) -> RealVector {
    return RealVector::NullaryExpr(m, [&](Index i) { return value_at(places[i]); });
  };
  for (const std::size_t axis : {0, 1, 2}) {
    const RealVector slope = bend_of(at_each([&](const Place& place) { return place[axis]; }));
    if (slope.norm() > 1e-3 * length_of(ruler)) even.emplace_back(slope.normalized());
  }
  const auto freedom = static_cast<double>(m - std::ssize(even) - 1);
  const RealVector bend = bend_of(
      at_each([&](const Place& place) { return dot(place, place) - square(dot(place, ray)); }));
  if (freedom < 4 || bend.norm() < 1e-3 * square(length_of(ruler))) return false;
  // Random errors lie that near to a given shape in about 1 of 1,000 arrays.
  const double by_chance = std::pow(1e-3, 2 / freedom);
  const RealVector phases = bend_of(unwrapped_phases(places, model));
  return 1 - square(bend.normalized().dot(phases.normalized())) <= std::min(by_chance, 0.1);
}

bool are_opposite(const Ruler& ruler, const Source& a, const Source& b) {
  constexpr double kBars = 3.5;
  if (!a.azimuth_deg || !b.azimuth_deg) {
    const double doubt = std::hypot(a.frequency_std, b.frequency_std);
    return doubt <= fit::policy::kWidestImage &&
           std::abs(wrap(a.frequency + b.frequency)) <= kBars * doubt;
  }
  // As frequencies, on a grid of half wavelengths along the array's length.
  const Outline outline(ruler, 1, false);
  const auto size_of = [&](const Place& vector) {
    return kGridlessSpacing * outline.lobes_along(vector) / outline.lobes_along(outline.length);
  };
  Place sum{};
  double variance = 0;
  for (const Source* source : {&a, &b}) {
    const double azimuth = source->azimuth_deg.value_or(0);
    const double elevation = source->elevation_deg.value_or(0);
    const Place own = toward(azimuth, elevation);
    sum = sum + own;
    variance +=
        square(size_of(toward(azimuth + source->azimuth_std_deg.value_or(0), elevation) - own)) +
        square(size_of(toward(azimuth, elevation + source->elevation_std_deg.value_or(0)) - own));
  }
  return variance <= square(2 * fit::policy::kWidestImage) &&
         square(size_of(sum) / kBars) <= variance;
}

}  // namespace vernier
