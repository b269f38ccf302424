#include "vernier/toeplitz.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "array/peak_shape.h"
#include "estimate/toeplitz_parts.h"
#include "estimate/toeplitz_product.h"
#include "fail.h"
#include "numeric/fft.h"

namespace vernier {
namespace {

using InPlane = ToeplitzParts::InPlane;

// Calls visit(s, exp(2πi (f s + phase))) for s below `length`, with one sine per 64 steps.
template <class Visitor>
void walk_line(double frequency, double phase, std::size_t length, const Visitor& visit) {
  const Complex step = turn(frequency);
  Complex phasor;
  for (std::size_t s = 0; s < length; ++s) {
    phasor = s % 64 == 0 ? turn(frequency * static_cast<double>(s) + phase) : phasor * step;
    visit(s, phasor);
  }
}

// Calls visit(point, exp(2πi (fx x + fy y))) for each of the grid's points.
template <class Visitor>
void walk_grid(const std::array<double, 2>& frequency, const PlaneGrid& grid,
               const Visitor& visit) {
  for (std::size_t y = 0; y < grid.rows; ++y) {
    walk_line(frequency[0], frequency[1] * static_cast<double>(y), grid.columns,
              [&](std::size_t x, Complex phasor) { visit(y * grid.columns + x, phasor); });
  }
}

double phase_at(const InPlane& line, const Offset& s) {
  return line.frequency[0] * static_cast<double>(s.x) +
         line.frequency[1] * static_cast<double>(s.y);
}

// Along any one offset, a source fades as it would on a line with its rms width in that direction.
double magnitude_at(const Toeplitz::Line& line, const InPlane& in_plane, const Offset& s) {
  const auto [xx, xy, yy] = in_plane.spread;
  const auto x = static_cast<double>(s.x);
  const auto y = static_cast<double>(s.y);
  const double variance = xx * x * x + 2 * xy * x * y + yy * y * y;
  return variance > 0 ? line.power * Taper(line.shape, std::sqrt(variance)).value : line.power;
}

// The first row of distances begins at sx = 0, and the others at 1 - columns.
void add_lags(const Toeplitz::Line& line, const InPlane& in_plane, const PlaneGrid& grid,
              std::span<Complex> lags) {
  for (std::size_t first = 0, count = 0; first < lags.size(); first += count) {
    const Offset start = grid.offset_of(first);
    count = std::min(grid.columns - start.x, lags.size() - first);
    walk_line(in_plane.frequency[0], phase_at(in_plane, start), count,
              [&](std::size_t s, Complex phasor) {
                const Offset offset = {start.x + static_cast<std::int64_t>(s), start.y};
                lags[first + s] += magnitude_at(line, in_plane, offset) * phasor;
              });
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
  const PlaneGrid grid = grid_of(*this);
  const std::size_t s = grid.mark_of(std::max(row, column)) - grid.mark_of(std::min(row, column));
  Complex lag = column_.empty() ? Complex(s == 0 ? noise_ : 0) : column_[s];
  const Offset offset = grid.offset_of(s);
  for (std::size_t k = 0; k < lines_.size(); ++k) {
    lag += columns_ == 0 ? lag_of(lines_[k], s, circulant_ ? order_ : 0)
                         : magnitude_at(lines_[k], in_plane_[k], offset) *
                               turn(phase_at(in_plane_[k], offset));
  }
  if (real_) return lag.real();
  return row >= column ? lag : std::conj(lag);
}

std::vector<Complex> Toeplitz::column(std::size_t length) const {
  const PlaneGrid grid = grid_of(*this);
  length = std::min(length, grid.distances());
  if (!column_.empty()) return {column_.data(), column_.data() + length};
  std::vector<Complex> lags(length);
  if (length > 0) lags[0] = noise_;
  const auto add = [&](std::size_t s, Complex lag) { lags[s] += real_ ? lag.real() : lag; };
  for (std::size_t k = 0; k < lines_.size(); ++k) {
    const Line& line = lines_[k];
    if (columns_ != 0) {
      add_lags(line, in_plane_[k], grid, lags);
    } else if (line.width == 0) {
      walk_line(line.frequency, 0, length,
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
  const PlaneGrid grid = grid_of(*this);
  if (!is_of_points(*this)) {
    ToeplitzProduct(column(grid.distances()), grid).apply(v, result);
    return result;
  }
  std::transform(v.begin(), v.end(), result.begin(), [&](Complex x) { return noise_ * x; });
  for (std::size_t k = 0; k < lines_.size(); ++k) {
    const auto frequency =
        columns_ != 0 ? in_plane_[k].frequency : std::array{lines_[k].frequency, 0.0};
    Complex weight;
    walk_grid(frequency, grid,
              [&](std::size_t s, Complex phasor) { weight += std::conj(phasor) * v[s]; });
    weight *= lines_[k].power;
    walk_grid(frequency, grid,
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
