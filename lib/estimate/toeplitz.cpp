#include "vernier/toeplitz.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "array/peak_shape.h"
#include "estimate/toeplitz_product.h"
#include "fail.h"
#include "numeric/fft.h"

namespace vernier {
namespace {

// Calls visit(s, exp(2πi f s)) for s below `length`, with one sine per 64 steps.
template <class Visitor>
void walk_line(double frequency, std::size_t length, const Visitor& visit) {
  const Complex step = turn(frequency);
  Complex phasor;
  for (std::size_t s = 0; s < length; ++s) {
    phasor = s % 64 == 0 ? turn(frequency * static_cast<double>(s)) : phasor * step;
    visit(s, phasor);
  }
}

// With a period, a peak's lags are taken the short way round.
Complex lag_of(const Toeplitz::Line& line, std::size_t distance, std::size_t period) {
  auto s = static_cast<double>(distance);
  if (line.width != 0 && 2 * distance > period) s -= static_cast<double>(period);
  const double taper = Taper(line.shape, line.width * s).value;
  if (line.width != 0 && 2 * distance == period)
    return line.power * taper * turn(line.frequency * s).real();
  return line.power * taper * turn(line.frequency * s);
}

bool mirrored(const std::vector<Toeplitz::Line>& lines) {
  return std::all_of(lines.begin(), lines.end(), [&](const Toeplitz::Line& line) {
    return std::any_of(lines.begin(), lines.end(), [&](const Toeplitz::Line& twin) {
      return twin.power == line.power && twin.width == line.width && twin.shape == line.shape &&
             wrap(twin.frequency + line.frequency) == 0;
    });
  });
}

std::size_t bin_of(double frequency, std::size_t bins) {
  return std::llround((wrap(frequency) + 0.5) * static_cast<double>(bins)) % bins;
}

// A circulant's eigenvalues are its lines, exactly.
std::vector<double> circulant_spectrum(const std::vector<Complex>& column, std::size_t bins) {
  Fft fft(column.size());
  std::copy(column.begin(), column.end(), fft.input().begin());
  const auto eigenvalues = fft.transform();
  std::vector<double> power(bins);
  for (std::size_t j = 0; j < column.size(); ++j) {
    power[bin_of(static_cast<double>(j) / column.size(), bins)] += eigenvalues[j].real();
  }
  return power;
}

// The density Σ (1 - |s|/d) t[s] exp(-2πi f s), which is never negative for a true covariance,
// integrated over each bin: that multiplies t[s] by sinc(s / bins).
std::vector<double> tapered_spectrum(const std::vector<Complex>& column, std::size_t bins) {
  Fft fft(bins);
  fft.input()[0] = column[0] / 2.0;
  for (std::size_t s = 1; s < column.size(); ++s) {
    const double angle = std::numbers::pi * static_cast<double>(s) / bins;
    const double weight = (1 - static_cast<double>(s) / column.size()) * std::sin(angle) / angle;
    fft.input()[s % bins] += (s % 2 == 0 ? weight : -weight) * column[s];
  }
  const auto halves = fft.transform();
  std::vector<double> power(bins);
  std::transform(halves.begin(), halves.end(), power.begin(), [](Complex z) { return z.real(); });
  return power;
}

// Estimation error can push a bin below zero.
std::vector<double> scaled_to(double total, std::vector<double> power) {
  for (double& bin : power) bin = std::max(bin, 0.0);
  const double sum = std::accumulate(power.begin(), power.end(), 0.0);
  for (double& bin : power) bin = sum > 0 ? bin / sum * total : 0;
  return power;
}

}  // namespace

Toeplitz Toeplitz::from_lines(std::size_t order, std::vector<Line> lines, double noise) {
  for (const Line& line : lines) {
    if (line.width >= 0 && line.width <= 1 && std::ranges::count(kPeakShapes, line.shape) != 0)
      continue;
    refuse("A line has the width {} and the shape {}. Give a width from 0 to 1, and a PeakShape.",
           line.width, static_cast<int>(line.shape));
  }
  Toeplitz matrix;
  matrix.order_ = order;
  matrix.real_ = mirrored(lines);
  matrix.lines_ = std::move(lines);
  matrix.noise_ = noise;
  return matrix;
}

Toeplitz Toeplitz::from_column(std::vector<Complex> column, bool circulant) {
  Toeplitz matrix;
  matrix.order_ = column.size();
  matrix.column_ = std::move(column);
  matrix.circulant_ = circulant;
  return matrix;
}

Complex Toeplitz::entry(std::size_t row, std::size_t column) const {
  if (std::max(row, column) >= order_) {
    refuse("Entry ({}, {}) is outside a matrix of order {}. Count from 0.", row, column, order_);
  }
  const std::size_t s = std::max(row, column) - std::min(row, column);
  Complex lag = column_.empty() ? Complex(s == 0 ? noise_ : 0) : column_[s];
  for (const Line& line : lines_) lag += lag_of(line, s, circulant_ ? order_ : 0);
  if (real_) return lag.real();
  return row >= column ? lag : std::conj(lag);
}

std::vector<Complex> Toeplitz::column(std::size_t length) const {
  length = std::min(length, order_);
  if (!column_.empty()) return {column_.data(), column_.data() + length};
  std::vector<Complex> lags(length);
  if (length > 0) lags[0] = noise_;
  const auto add = [&](std::size_t s, Complex lag) { lags[s] += real_ ? lag.real() : lag; };
  for (const Line& line : lines_) {
    if (line.width == 0) {
      walk_line(line.frequency, length,
                [&](std::size_t s, Complex phasor) { add(s, line.power * phasor); });
    } else {
      for (std::size_t s = 0; s < length; ++s) add(s, lag_of(line, s, circulant_ ? order_ : 0));
    }
  }
  return lags;
}

std::vector<Complex> Toeplitz::multiply(std::span<const Complex> v) const {
  if (v.size() != order_) {
    refuse("A matrix of order {} cannot multiply a vector of {} values. Give it {}.", order_,
           v.size(), order_);
  }
  std::vector<Complex> result(order_);
  if (!column_.empty() || std::ranges::any_of(lines_, &Line::width)) {
    ToeplitzProduct(column(order_)).apply(v, result);
    return result;
  }
  std::transform(v.begin(), v.end(), result.begin(), [&](Complex x) { return noise_ * x; });
  for (const Line& line : lines_) {
    Complex weight;
    walk_line(line.frequency, order_,
              [&](std::size_t s, Complex phasor) { weight += std::conj(phasor) * v[s]; });
    weight *= line.power;
    walk_line(line.frequency, order_,
              [&](std::size_t s, Complex phasor) { result[s] += weight * phasor; });
  }
  return result;
}

std::vector<double> Toeplitz::spectrum(std::size_t bins) const {
  if (bins == 0) return {};
  if (!column_.empty()) {
    return scaled_to(column_[0].real(), circulant_ ? circulant_spectrum(column_, bins)
                                                   : tapered_spectrum(column_, bins));
  }
  std::vector<double> power(bins, noise_ / static_cast<double>(bins));
  for (const Line& line : lines_) add_to_bins(line, -0.5, power);
  return power;
}

}  // namespace vernier
