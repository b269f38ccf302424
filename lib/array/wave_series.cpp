#include "array/wave_series.h"

#include <algorithm>
#include <utility>

#include "array/peak_shape.h"

namespace vernier {
namespace {

// The c[l] in exp(i z x) = Σ c[l] P[l](x) * (i for odd l), with P[l](1) = 1. They are Bessel
// functions, which Miller's method takes downward from where they vanish; x = 1 gives their scale.
std::vector<double> coefficients_for(double wavelengths, double order) {
  const double z = kTwoPi * wavelengths;
  if (z < 1e-9) return {1};
  std::vector<double> terms(WaveSeries::terms_for(wavelengths));
  double bessel = 1e-100;
  double next = 0;
  Complex sum;
  for (std::size_t l = terms.size(); l-- > 0;) {
    const double degree = static_cast<double>(l) + order;
    const double weight = order != 0 ? degree : l == 0 ? 1 : 2;
    terms[l] = (l % 4 < 2 ? weight : -weight) * bessel;
    sum += l % 2 == 0 ? Complex(terms[l]) : Complex(0, terms[l]);
    next = std::exchange(bessel, 2 * degree / z * bessel - next);
  }
  const double scale = (sum * turn(-wavelengths)).real();
  for (double& term : terms) term /= scale;
  return terms;
}

}  // namespace

// The terms beyond are under 1e-9.
std::size_t WaveSeries::terms_for(double wavelengths) {
  const double z = kTwoPi * wavelengths;
  return static_cast<std::size_t>(z + 7 * std::cbrt(z) + 5);
}

WaveSeries::WaveSeries(const Sky& sky, const std::vector<Place>& baselines)
    : sky_(sky), order_(sky.axes() == 1 ? 0 : 0.5) {
  for (const Place& whole : baselines) {
    const Place part = {whole[0], whole[1], sky.axes() == 1 ? 0 : whole[2]};
    const double length = length_of(part);
    baselines_.push_back({baselines_.size(), (length > 0 ? 1 / length : 0) * part,
                          sky.radius() * length, turn(dot(whole, sky.centre()))});
  }
  std::ranges::sort(baselines_, std::greater(), &Baseline::length);
  for (const Baseline& baseline : baselines_) {
    const std::vector<double> own = coefficients_for(baseline.length, order_);
    terms_.resize(std::max(terms_.size(), own.size()));
    for (std::size_t l = 0; l < own.size(); ++l) terms_[l].push_back(own[l]);
  }
}

// All baselines climb the polynomials' recurrence together, which the processor does in vectors.
std::vector<WaveSeries::Correlation> WaveSeries::of_peak(const Direction& direction, double width,
                                                         PeakShape shape) const {
  enum Sum { kValue = 0, kSlope = 2, kByWidth = 4 };  // each has a real and an imaginary column
  const Index count = std::ssize(baselines_);
  const Place unit = 1 / sky_.radius() * (direction - sky_.centre());
  Eigen::ArrayXd cosines(count);
  for (Index b = 0; b < count; ++b) cosines(b) = dot(baselines_[b].heading, unit);
  Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(count, 6);
  Eigen::ArrayXXd values = Eigen::ArrayXXd::Ones(count, 2);  // of an even and an odd degree
  Eigen::ArrayXXd slopes = Eigen::ArrayXXd::Zero(count, 2);
  for (Index l = 0; l < std::ssize(terms_); ++l) {
    const Index reach = std::ssize(terms_[l]);
    const Index parity = l % 2;
    const auto degree = static_cast<double>(l);
    const Taper taper(shape, width * std::sqrt(degree * (degree + 2 * order_)));
    if (taper.value == 0 && taper.slope == 0) break;
    const Eigen::Map<const Eigen::ArrayXd> terms(terms_[l].data(), reach);
    const auto value = values.col(parity).head(reach);
    const auto slope = slopes.col(parity).head(reach);
    sums.col(kValue + parity).head(reach) += taper.value * terms * value;
    sums.col(kSlope + parity).head(reach) += taper.value * terms * slope;
    sums.col(kByWidth + parity).head(reach) += taper.slope * terms * value;
    const double back = l == 0 ? 0 : degree / (degree + 2 * order_);
    auto next_value = values.col(1 - parity).head(reach);
    auto next_slope = slopes.col(1 - parity).head(reach);
    next_slope = (1 + back) * (value + cosines.head(reach) * slope) - back * next_slope;
    next_value = (1 + back) * cosines.head(reach) * value - back * next_value;
  }
  const std::array<Place, 2> tangents = sky_.tangents(direction);
  std::vector<Correlation> correlations(count);
  for (Index b = 0; b < count; ++b) {
    const Baseline& baseline = baselines_[b];
    const auto sum = [&](Sum kind) {
      return times(baseline.offset, {sums(b, kind), sums(b, kind + 1)});
    };
    const Complex slope = sum(kSlope) / sky_.radius();
    correlations[baseline.index] = {
        sum(kValue),
        {slope * dot(baseline.heading, tangents[0]), slope * dot(baseline.heading, tangents[1])},
        sum(kByWidth)};
  }
  return correlations;
}

}  // namespace vernier
