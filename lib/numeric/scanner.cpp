#include "numeric/scanner.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace vernier {
namespace {

// Four cells to a lobe lose about 5 % of a peak. Small apertures can afford eight.
std::size_t cells_for(std::size_t aperture) {
  return std::bit_ceil((aperture <= 4096 ? 8 : 4) * aperture);
}

// A transform that fits the cache, yet is long enough that filling it is the smaller cost.
std::size_t piece_for(std::size_t cells, std::size_t distances) {
  constexpr std::size_t kSmall = 16384;
  const std::size_t wanted = std::clamp<std::size_t>(16 * distances, 1024, 1U << 21U);
  std::size_t piece = cells;
  while (cells > kSmall && piece > wanted && piece % 2 == 0) piece /= 2;
  return piece;
}

LagForm constant_one(std::size_t distances) {
  LagForm one(distances);
  one[0] = 1;
  return one;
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
    phasor = follows ? times(phasor, step) : turn(-frequency * distances[l]);
    const double rate = kTwoPi * distances[l];
    for (std::size_t form = 0; form < 2; ++form) {
      const Complex term = times((form == 0 ? numerator : denominator)[l], phasor);
      sums[form][0] += term.real();
      sums[form][1] += rate * term.imag();
      sums[form][2] -= rate * rate * term.real();
    }
  }
  sums[1][0] = std::max(sums[1][0], 0.0) + kGuard * denominator[0].real();
  return sums;
}

}  // namespace

// Keeps the highest `count` of the cells that it is offered.
class Scanner::Highest {
 public:
  explicit Highest(std::size_t count) : count_(count) {}

  // Each value is numerator + i * denominator, and value j is of the cell first + j * step.
  void offer(std::span<const Complex> values, std::size_t first, std::size_t step) {
    const auto height_at = [&](std::size_t j) {
      return values[j].real() / (std::max(values[j].imag(), 0.0) + kGuard);
    };
    const std::size_t size = values.size();
    for (std::size_t j = 0; j < size; ++j) {
      if (values[j].real() <= bar_ * values[j].imag()) continue;
      const double height = height_at(j);
      // Where the neighbours are at hand, the flanks of one broad peak need not crowd out others.
      if (step == 1 && (height_at(j == 0 ? size - 1 : j - 1) > height ||
                        height_at(j + 1 == size ? 0 : j + 1) > height)) {
        continue;
      }
      cells_.push_back({height, first + j * step});
      if (cells_.size() >= 2 * count_) trim();
    }
  }

  std::vector<Cell> take() {
    trim();
    return std::move(cells_);
  }

 private:
  void trim() {
    if (cells_.size() <= count_) return;
    std::nth_element(cells_.data(), &cells_[count_ - 1], cells_.data() + cells_.size(),
                     [](const Cell& a, const Cell& b) { return a.height > b.height; });
    cells_.resize(count_);
    bar_ = cells_.back().height;
  }

  std::size_t count_;
  std::vector<Cell> cells_;
  double bar_ = 0;
};

Scanner::Scanner(std::vector<std::uint32_t> distances, std::size_t grid, std::size_t least_cells)
    : distances_(std::move(distances)),
      on_grid_(grid != 0),
      cells_(on_grid_ ? grid : std::max(cells_for(distances_.back() + 1), least_cells)),
      fft_(piece_for(cells_, distances_.size())) {}

// Both forms are real, so one transform carries the two as its real and imaginary parts. Pass p of
// P gives the cells p, p + P, p + 2P, ...: turn each weight by its distance, then fold them.
std::vector<Scanner::Cell> Scanner::highest_cells(const LagForm& numerator,
                                                  const LagForm& denominator, std::size_t count) {
  struct Term {
    Complex top, bottom, step;
    Complex *place, *mirror;
  };
  const std::size_t size = fft_.size();
  const std::size_t passes = cells_ / size;
  const double top_scale = 0.5 / std::max(numerator[0].real(), 1e-300);
  const double bottom_scale = 0.5 / denominator[0].real();
  const auto input = fft_.input();
  std::vector<Term> terms;
  terms.reserve(distances_.size());
  for (std::size_t l = 0; l < distances_.size(); ++l) {
    const std::size_t place = distances_[l] % size;
    terms.push_back({top_scale * numerator[l], bottom_scale * denominator[l],
                     passes > 1 ? turn(-1.0 * distances_[l] / cells_) : 1, &input[place],
                     &input[place == 0 ? 0 : size - place]});
  }
  Highest highest(count);
  for (std::size_t pass = 0; pass < passes; ++pass) {
    for (auto& [top, bottom, step, place, mirror] : terms) {
      *place += Complex(top.real() - bottom.imag(), top.imag() + bottom.real());
      *mirror += Complex(top.real() + bottom.imag(), bottom.real() - top.imag());
      top = times(top, step);
      bottom = times(bottom, step);
    }
    highest.offer(fft_.transform(), pass, passes);
    for (const Term& term : terms) *term.place = *term.mirror = 0;
    if (must_stop_()) break;
  }
  return highest.take();
}

std::vector<Peak> Scanner::peaks(const LagForm& form, std::size_t count) {
  return peaks(form, constant_one(distances_.size()), count);
}

std::vector<Peak> Scanner::peaks(const LagForm& numerator, const LagForm& denominator,
                                 std::size_t count) {
  // On a wide, sparse ruler many sidelobes stand between the cells as high as the true peak does
  // on them, so more cells are looked at closely, as far as that stays cheaper than the scan.
  const std::size_t affordable = cells_ / (64 * distances_.size());
  const std::size_t per_peak = cells_ == fft_.size() ? 2 : 8;
  std::vector<Cell> cells = highest_cells(
      numerator, denominator, per_peak * (count - 1) + 1 + std::min(affordable, 1000 + count));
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
    if (must_stop_()) break;
  }
  std::sort(found.begin(), found.end(),
            [](const Peak& a, const Peak& b) { return a.height() > b.height(); });
  found.resize(std::min(found.size(), count));
  return found;
}

// Newton's method on numerator - height * denominator, which is smooth even where the ratio is a
// needle, and has its maximum in the same place.
Peak Scanner::climb(const LagForm& numerator, const LagForm& denominator, double frequency) const {
  const double cell = 1.0 / static_cast<double>(cells_);
  Peak best;
  for (int i = 0; i < 3; ++i) {
    const auto [top, bottom] = expand(distances_, numerator, denominator, frequency);
    const Peak here{wrap(frequency), top[0], bottom[0]};
    if (i > 0 && here.height() <= best.height()) break;
    best = here;
    const double curvature = top[2] - here.height() * bottom[2];
    if (on_grid_ || !(curvature < 0)) break;
    frequency -= std::clamp((top[1] - here.height() * bottom[1]) / curvature, -cell, cell);
  }
  return best;
}

}  // namespace vernier
