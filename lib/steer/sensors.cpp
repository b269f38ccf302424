#include "steer/sensors.h"

#include <algorithm>

#include "estimate/conditioning.h"
#include "numeric/phasor.h"
#include "picked.h"
#include "ruler/places.h"
#include "ruler/reverberance.h"

namespace vernier::steer {
namespace {

// Nothing tells which of two copies is in its place, so neither is used.
std::vector<std::size_t> working_channels(std::size_t all, const std::vector<Warning>& warnings) {
  std::vector<std::size_t> working;
  for (std::size_t channel = 0; channel < all; ++channel) {
    const auto rules_out = [&](const Warning& warning) {
      return (warning.code == "dead-sensor" || warning.code == "duplicate-channel") &&
             std::ranges::count(warning.channels, channel) != 0;
    };
    if (std::ranges::none_of(warnings, rules_out)) working.push_back(channel);
  }
  return working.empty() && !warnings.empty() ? working_channels(all, {}) : working;
}

}  // namespace

Sensors::Sensors(const Heard& heard, const Outcome& estimate)
    : heard_(heard),
      working_(working_channels(heard.places.size(), estimate.warnings)),
      learned_(Vector::Ones(size())) {
  const std::vector<Complex>& gains = estimate.array.gains;
  if (gains.empty()) return;
  for (Index i = 0; i < size(); ++i) learned_(i) = gains[working_[i]];
  // Gains and powers share a scale, which the mean sensor sets.
  learned_ /= std::sqrt(learned_.squaredNorm() / static_cast<double>(size()));
}

Matrix Sensors::steering(std::span<const Place> directions, const Heard::Band& band) const {
  Matrix columns(size(), std::ssize(directions));
  for (Index k = 0; k < columns.cols(); ++k) {
    for (Index i = 0; i < size(); ++i) {
      columns(i, k) =
          learned_(i) * phasor(band.spacing * dot(heard_.places[working_[i]], directions[k]));
    }
  }
  return columns;
}

Wavefronts Sensors::wavefronts(std::span<const Place> directions) const {
  Wavefronts waves{std::vector<Complex>(heard_.places.size())};
  for (Index i = 0; i < size(); ++i) waves.gains[working_[i]] = learned_(i) * calibrated_gain(i);
  for (const Place& direction : directions) {
    std::vector<double>& leads = waves.leads.emplace_back();
    for (const Place& place : heard_.places) leads.push_back(dot(place, direction));
  }
  return waves;
}

Matrix Sensors::diffuse(const Heard::Band& band) const {
  const std::vector<Place> places = picked(heard_.places, working_);
  return learned_.asDiagonal() * reverberance(places, band.spacing).cast<Complex>() *
         learned_.conjugate().asDiagonal();
}

Matrix Sensors::white() const {
  Matrix noise = Matrix::Identity(size(), size());
  if (!heard_.calibration || heard_.calibration->noise.empty()) return noise;
  for (Index i = 0; i < size(); ++i) noise(i, i) = heard_.calibration->noise[working_[i]];
  return noise / noise.diagonal().real().mean();
}

Matrix Sensors::covariance(const Heard::Band& band) const {
  Matrix products(size(), size());
  for (Index j = 0; j < size(); ++j) {
    for (Index i = 0; i < size(); ++i) {
      products(i, j) = band.sums.pair(working_[i], working_[j]) /
                       (calibrated_gain(i) * std::conj(calibrated_gain(j)));
    }
  }
  const double level = products.diagonal().real().mean();
  return is_silent(band.sums) || !(level > 0) ? white() : Matrix(products * (1 / level));
}

std::vector<Complex> Sensors::for_raw_channels(const Vector& weights) const {
  std::vector<Complex> values(heard_.places.size());
  for (Index i = 0; i < size(); ++i)
    values[working_[i]] = weights(i) / std::conj(calibrated_gain(i));
  return values;
}

Complex Sensors::calibrated_gain(Index sensor) const {
  return heard_.calibration ? heard_.calibration->gains[working_[sensor]] : 1;
}

}  // namespace vernier::steer
