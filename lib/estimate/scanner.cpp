#include "estimate/scanner.h"

#include <algorithm>
#include <array>
#include <bit>

namespace vernier {
namespace {

// Four cells to a lobe lose about 5 % of a peak. Small apertures can afford eight.
std::size_t cells_for(std::size_t aperture) {
  return std::bit_ceil((aperture <= 4096 ? 8 : 4) * aperture);
}

// A transform that fits the cache, yet is long enough that filling it is the smaller cost.
std::size_t piece_for(std::size_t cells, std::size_t distances) {
  return std::min(cells, std::clamp<std::size_t>(std::bit_ceil(8 * distances), 1024, 1U << 21U));
}

// Keeps a denominator positive where rounding has cancelled it, as a share of its mean.
constexpr double kGuard = 1e-13;

// A form's value and its first two derivatives by frequency.
using Taylor = std::array<double, 3>;

std::array<Taylor, 2> expand(const std::vector<std::uint32_t>& distances, const LagForm& numerator,
                             const LagForm& denominator, double frequency) {
  std::array<Taylor, 2> sums{};
  const Complex step = turn(-frequency);
  Complex phasor;
  for (std::size_t l = 0; l < distances.size(); ++l) {
    const bool follows = l % 32 != 0 && distances[l] == distances[l - 1] + 1;
    phasor = follows ? phasor * step : turn(-frequency * distances[l]);
    const double rate = kTwoPi * distances[l];
    for (std::size_t form = 0; form < 2; ++form) {
      const Complex term = (form == 0 ? numerator : denominator)[l] * phasor;
      sums[form][0] += term.real();
      sums[form][1] += rate * term.imag();
      sums[form][2] -= rate * rate * term.real();
    }
  }
  sums[1][0] = std::max(sums[1][0], 0.0) + kGuard * denominator[0].real();
  return sums;
}

}  // namespace

Scanner::Scanner(const Ruler& ruler)
    : distances_(ruler),
      cells_(cells_for(ruler.aperture())),
      fft_(piece_for(cells_, distances_.values().size())) {}

LagForm Scanner::fold(const Matrix& matrix) const {
  LagForm form(distances_.values().size());
  for (Index row = 0; row < matrix.rows(); ++row) {
    form[0] += matrix(row, row).real();
    for (Index column = 0; column < row; ++column) {
      const auto [index, reversed] = distances_.place(row, column);
      const Complex both = matrix(row, column) + std::conj(matrix(column, row));
      form[index] += reversed ? std::conj(both) : both;
    }
  }
  return form;
}

// Both forms are real, so one transform carries the two as its real and imaginary parts. Pass p of
// P gives the cells p, p + P, p + 2P, ...: turn each weight by its distance, then fold them.
std::vector<Scanner::Cell> Scanner::highest_cells(const LagForm& numerator,
                                                  const LagForm& denominator, std::size_t count) {
  const auto& distances = distances_.values();
  const std::size_t passes = cells_ / fft_.size();
  const std::size_t mask = fft_.size() - 1;
  const double top_scale = 0.5 / std::max(numerator[0].real(), 1e-300);
  const double bottom_scale = 0.5 / denominator[0].real();
  std::vector<Complex> phasors(distances.size(), 1.0);
  std::vector<Complex> steps(passes > 1 ? distances.size() : 0);
  for (std::size_t l = 0; l < steps.size(); ++l) steps[l] = turn(-1.0 * distances[l] / cells_);

  std::vector<Cell> best;
  double bar = 0;
  const auto keep_highest = [&] {
    if (best.size() <= count) return;
    std::nth_element(best.data(), &best[count - 1], best.data() + best.size(),
                     [](const Cell& a, const Cell& b) { return a.height > b.height; });
    best.resize(count);
    bar = best.back().height;
  };
  const auto input = fft_.input();
  for (std::size_t pass = 0; pass < passes; ++pass) {
    for (std::size_t l = 0; l < distances.size(); ++l) {
      const Complex top = top_scale * numerator[l] * phasors[l];
      const Complex bottom = bottom_scale * denominator[l] * phasors[l];
      input[distances[l] & mask] += Complex(top.real() - bottom.imag(), top.imag() + bottom.real());
      input[-distances[l] & mask] +=
          Complex(top.real() + bottom.imag(), bottom.real() - top.imag());
      if (passes > 1) phasors[l] *= steps[l];
    }
    const auto values = fft_.transform();
    for (const std::uint32_t distance : distances) {
      input[distance & mask] = input[-distance & mask] = 0;
    }
    for (std::size_t j = 0; j < values.size(); ++j) {
      if (values[j].real() <= bar * values[j].imag()) continue;
      const double height = values[j].real() / (std::max(values[j].imag(), 0.0) + kGuard);
      best.push_back({height, pass + j * passes});
      if (best.size() >= 2 * count) keep_highest();
    }
  }
  keep_highest();
  return best;
}

std::vector<Peak> Scanner::peaks(const LagForm& numerator, const LagForm& denominator,
                                 std::size_t count) {
  // On a wide, sparse ruler many sidelobes stand between the cells as high as the true peak does
  // on them, so more cells are looked at closely, as far as that stays cheaper than the scan.
  const std::size_t affordable = cells_ / (16 * distances_.values().size());
  std::vector<Cell> cells =
      highest_cells(numerator, denominator, 12 * count - 11 + std::min(affordable, 64 * count));
  std::sort(cells.begin(), cells.end(),
            [](const Cell& a, const Cell& b) { return a.index < b.index; });

  std::vector<Peak> found;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Cell& cell = cells[i];
    const Cell& left = cells[(i + cells.size() - 1) % cells.size()];
    const Cell& right = cells[(i + 1) % cells.size()];
    if ((left.index + 1) % cells_ == cell.index && left.height > cell.height) continue;
    if ((cell.index + 1) % cells_ == right.index && right.height >= cell.height) continue;
    found.push_back(climb(numerator, denominator, static_cast<double>(cell.index) / cells_));
  }
  std::sort(found.begin(), found.end(),
            [](const Peak& a, const Peak& b) { return a.height() > b.height(); });
  found.resize(std::min(found.size(), count));
  return found;
}

Peak Scanner::at(const LagForm& numerator, const LagForm& denominator, double frequency) const {
  const auto [top, bottom] = expand(distances_.values(), numerator, denominator, frequency);
  return {frequency, top[0], bottom[0]};
}

// Newton's method on numerator - height * denominator, which is smooth even where the ratio is a
// needle, and has its maximum in the same place.
Peak Scanner::climb(const LagForm& numerator, const LagForm& denominator, double frequency) const {
  const double cell = 1.0 / static_cast<double>(cells_);
  Peak best;
  for (int i = 0; i < 3; ++i) {
    const auto [top, bottom] = expand(distances_.values(), numerator, denominator, frequency);
    const Peak here{wrap(frequency), top[0], bottom[0]};
    if (i > 0 && here.height() <= best.height()) break;
    best = here;
    const double curvature = top[2] - here.height() * bottom[2];
    if (!(curvature < 0)) break;
    frequency -= std::clamp((top[1] - here.height() * bottom[1]) / curvature, -cell, cell);
  }
  return best;
}

}  // namespace vernier
