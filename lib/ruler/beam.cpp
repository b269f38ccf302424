#include "ruler/beam.h"

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

#include "numeric/circle.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Of the array's size: what is thinner than this is rounding.
constexpr double kFlat = 1e-7;

std::vector<Place> centred(std::vector<Place> places) {
  Place sum{};
  for (const Place& place : places) sum = sum + place;
  const Place mean = 1 / static_cast<double>(places.size()) * sum;
  for (Place& place : places) place = place - mean;
  return places;
}

double moment(const std::vector<Place>& places, const Place& a, const Place& b) {
  double sum = 0;
  for (const Place& place : places) sum += dot(place, a) * dot(place, b);
  return sum / static_cast<double>(places.size());
}

// Jacobi's rotations. Where any axes would do, as for a square or a circle, x, y and z stay.
std::array<Place, 3> principal_directions(const std::vector<Place>& places) {
  constexpr int kRotations = 24;
  std::array<Place, 3> directions = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int rotation = 0; rotation < kRotations; ++rotation) {
    Place& a = directions[rotation % 3];
    Place& b = directions[(rotation + 1) % 3];
    const double aa = moment(places, a, a);
    const double bb = moment(places, b, b);
    const double ab = moment(places, a, b);
    if (std::abs(ab) <= 1e-12 * (aa + bb)) continue;
    const double ratio = (aa - bb) / (2 * ab);
    const double tangent =
        std::copysign(1 / (std::abs(ratio) + std::sqrt(1 + square(ratio))), ratio);
    const double cosine = 1 / std::sqrt(1 + square(tangent));
    std::tie(a, b) = std::pair(cosine * (a + tangent * b), cosine * (b - tangent * a));
  }
  return directions;
}

Place within(double reach, const Place& q) {
  const double length = length_of(q);
  return length > reach ? reach / length * q : q;
}

}  // namespace

Beam::Beam(std::vector<Place> places, double thin) : places_(centred(std::move(places))) {
  for (const Place& direction : principal_directions(places_)) {
    const auto along = [&](const Place& place) { return dot(place, direction); };
    const auto [first, last] = std::ranges::minmax(places_, {}, along);
    axes_.push_back({direction, along(last) - along(first), moment(places_, direction, direction)});
  }
  std::ranges::stable_sort(axes_, std::greater(), &Axis::variance);
  thin = std::max(thin, kFlat * axes_[0].extent);
  while (axes_.size() > 1 && axes_.back().extent <= thin) axes_.pop_back();
}

double Beam::power(const Place& q) const {
  Complex sum;
  for (const Place& place : places_) sum += turn(dot(q, place));
  return std::norm(sum / static_cast<double>(places_.size()));
}

// A compass search along the axes, where a lobe is about 1 / extent wide. It needs no derivatives,
// so it slides along the edge of the reach as it does anywhere else.
Lobe Beam::climb(const Place& q, double reach) const {
  constexpr int kStepSizes = 9;
  constexpr int kMostRounds = 16;  // at each size
  Lobe top = {within(reach, q), power(within(reach, q))};
  const auto rises_by = [&](const Place& step) {
    const Place next = within(reach, top.at + step);
    const double there = power(next);
    if (there <= top.power + 1e-13) return false;
    top = {next, there};
    return true;
  };
  double lobes = 0.125;
  for (int size = 0; size < kStepSizes; ++size, lobes /= 4) {
    bool rose = true;
    for (int round = 0; round < kMostRounds && std::exchange(rose, false); ++round) {
      for (const Axis& axis : axes_) {
        const Place step = lobes / axis.extent * axis.direction;
        rose |= rises_by(step) || rises_by(-1 * step);
      }
    }
  }
  return top;
}

// Within half a cycle over the whole array, the pattern only falls.
bool Beam::is_main(const Lobe& top) const {
  double cycles = 0;
  for (const Axis& axis : axes_) cycles += std::abs(dot(top.at, axis.direction)) * axis.extent;
  return cycles < 0.5;
}

double Beam::width_along(const Axis& axis) const {
  constexpr int kStepsPerLobe = 16;
  constexpr int kMostLobes = 256;
  constexpr int kHalvings = 30;
  const auto is_bright = [&](double q) { return power(q * axis.direction) > 0.5; };
  double step = 1 / (kStepsPerLobe * axis.extent);
  double edge = 0;
  for (int steps = 0; is_bright(edge + step); ++steps, edge += step) {
    if (steps == kStepsPerLobe * kMostLobes) return kBoundless;
  }
  for (int halving = 0; halving < kHalvings; ++halving) {
    step /= 2;
    if (is_bright(edge + step)) edge += step;
  }
  return 2 * edge;
}

}  // namespace vernier
