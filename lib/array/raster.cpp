#include "array/raster.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "array/fold.h"
#include "numeric/phasor.h"
#include "numeric/plane_transform.h"

namespace vernier {
namespace {

// Three cells to a lobe lose at most a fifth of a peak. A ring has few cells anyway.
double cells_per_lobe(const PlacesManifold& manifold) { return manifold.axes() == 1 ? 8 : 3; }

// The part of a direction that lies in the array's plane is a pair of frequencies. The sensors'
// small depths are left to the climb.
class PlaneRaster : public Raster {
 public:
  explicit PlaneRaster(const PlacesManifold& manifold)
      : manifold_(manifold),
        is_whole_(manifold.grid() && !manifold.wide() &&
                  length_of(manifold.grid().value_or(Steps())[0]) * kPeriod >= 1) {
    const Outline& outline = manifold.outline();
    steps_ = is_whole_ ? manifold.grid().value_or(Steps())
                       : Steps{1 / kPeriod * outline.length, 1 / kPeriod * outline.breadth};
    for (const std::size_t axis : {0, 1}) {
      const double period = 1 / length_of(steps_[axis]);
      const double lobes = std::max(manifold.lobes_along(period * steps_[axis]), kLeastLobes);
      sizes_[axis] = std::bit_ceil(
          static_cast<std::size_t>(std::ceil(cells_per_lobe(manifold) * lobes * period)));
      const auto size = static_cast<double>(sizes_[axis]);
      cells_[axis] = square(period) / size * steps_[axis];
      // One period of a coarse grid holds all that there is to hear, and the aliases nearest its
      // axis.
      const double reach = manifold.sky().is_whole() ? std::min(period / 2, 1.0) : 1;
      reaches_[axis] = std::llround(std::ceil(reach * size / period));
    }
    columns = 2 * reaches_[0] + 1;
    rows = 2 * reaches_[1] + 1;
    const double terms = 2.0 * static_cast<double>(manifold.baselines().size());
    const double taps = is_whole_ ? 1 : PlaneTransform::kTaps;
    const double filled = std::min(terms * taps, static_cast<double>(sizes_[0]));
    work = 30 * (static_cast<double>(rows * sizes_[0]) + filled * static_cast<double>(sizes_[1])) +
           4 * terms * square(taps);
    bytes =
        sizeof(Complex) * (filled * static_cast<double>(rows) + terms * (taps + 5)) + cells() / 8;
  }

  // Both forms are real, so they pass as the real and the imaginary part of one. The first is
  // q - s, so that the transform's error shrinks with what is left to find.
  void measure(const Forms& forms, const Visit& visit) override {
    const LagForm measured = folded(manifold_.distances(), forms.measured);
    const LagForm expected = folded(manifold_.distances(), forms.expected);
    std::vector<Complex> weights;
    weights.reserve(2 * measured.size());
    for (std::size_t l = 0; l < measured.size(); ++l) {
      const Complex excess = (measured[l] - expected[l]) / expected[0].real();
      const Complex base = expected[l] / expected[0].real();
      weights.emplace_back(excess.real() - base.imag(), excess.imag() + base.real());
      weights.emplace_back(excess.real() + base.imag(), base.real() - excess.imag());
    }
    const double least = is_whole_ ? 1e-12 : 4e-3;
    std::vector<float> row(columns);
    const auto of_row = [&](std::ptrdiff_t k, std::span<const Complex> values) {
      const std::size_t r = k + reaches_[1];
      const auto [first, end] = visible_in(r);
      std::ranges::fill(row, -1);
      for (std::size_t c = first; c < end; ++c) {
        const Complex both = values[(c - reaches_[0]) & (sizes_[0] - 1)];
        row[c] = static_cast<float>(both.real() / std::max(both.imag(), least));
      }
      for (std::size_t c = first; c < end && !is_outside_.empty(); ++c) {
        if (is_outside_[r * columns + c]) row[c] = -1;
      }
      return visit(r, row);
    };
    transform_at(forms.scale).transform(weights, of_row);
  }

  Direction direction_at(std::size_t row, std::size_t column) const override {
    const Sky& sky = manifold_.sky();
    const Place level = level_at(row, column);
    const Place front = level + std::sqrt(std::max(1 - dot(level, level), 0.0)) * sky.front();
    const Direction ahead = sky.nearest(front);
    if (sky.is_whole()) return ahead;
    const Direction behind = sky.nearest(sky.mirrored(front));
    const bool is_behind =
        manifold_.lobes_between(behind, front) + 1e-6 < manifold_.lobes_between(ahead, front);
    return is_behind ? behind : ahead;
  }

 private:
  using Steps = std::array<Place, 2>;

  // Of directions off a grid: twice the width of the sky, as the transform needs.
  static constexpr double kPeriod = 4;
  static constexpr double kLeastLobes = 1.3;

  Place level_at(std::size_t row, std::size_t column) const {
    return (static_cast<double>(column) - static_cast<double>(reaches_[0])) * cells_[0] +
           (static_cast<double>(row) - static_cast<double>(reaches_[1])) * cells_[1];
  }

  // The columns whose cells reach within the horizon.
  std::pair<std::size_t, std::size_t> visible_in(std::size_t row) const {
    const double height =
        std::max(length_of(level_at(row, reaches_[0])) - length_of(cells_[1]) / 2, 0.0);
    const double half = std::sqrt(std::max(1 - square(height), 0.0)) / length_of(cells_[0]);
    const std::ptrdiff_t reach = std::min<std::ptrdiff_t>(std::llround(half), reaches_[0]);
    return {reaches_[0] - reach, reaches_[0] + reach + 1};
  }

  // A belt may be narrower than a cell, so every cell that comes near it counts.
  void mark_outside() {
    const double reach = manifold_.lobes_along(cells_[0]) + manifold_.lobes_along(cells_[1]);
    const Place& front = manifold_.sky().front();
    for (std::size_t cell = 0; cell < rows * columns; ++cell) {
      const Place miss =
          direction_at(cell / columns, cell % columns) - level_at(cell / columns, cell % columns);
      is_outside_.push_back(manifold_.lobes_along(miss - dot(miss, front) * front) > reach / 2);
    }
  }

  PlaneTransform& transform_at(double scale) {
    if (!transform_) {
      transform_ = std::make_unique<PlaneTransform>(sizes_, reaches_[1], is_whole_);
      if (!manifold_.sky().is_whole()) mark_outside();
    }
    if (std::exchange(scale_, scale) == scale) return *transform_;
    std::vector<PlaneTransform::Position> positions;
    for (const Place& baseline : manifold_.baselines()) {
      const double x = scale * dot(baseline, steps_[0]) / dot(steps_[0], steps_[0]);
      const double y = scale * dot(baseline, steps_[1]) / dot(steps_[1], steps_[1]);
      positions.insert(positions.end(), {{x, y}, {-x, -y}});
    }
    transform_->place(positions);
    return *transform_;
  }

  const PlacesManifold& manifold_;
  bool is_whole_;  // the baselines are whole steps
  Steps steps_{};  // of the transform's grid, in wavelengths
  Steps cells_{};  // from one cell's direction to the next
  std::array<std::size_t, 2> sizes_{};
  std::array<std::ptrdiff_t, 2> reaches_{};
  std::unique_ptr<PlaneTransform> transform_;
  double scale_ = 0;  // for which that is placed
  std::vector<bool> is_outside_;
};

// Each cell's forms are taken in full.
class GlobeRaster : public Raster {
 public:
  explicit GlobeRaster(const PlacesManifold& manifold) : manifold_(manifold) {
    const auto [low, high] = manifold.sky().elevation();
    const double per_turn = cells_per_lobe(manifold) / manifold.lobe();
    columns = static_cast<std::size_t>(std::ceil(std::max(per_turn, 24.0)));
    rows =
        1 + static_cast<std::size_t>(std::ceil((high - low) / 360 * static_cast<double>(columns)));
    wraps = true;
    const auto m = static_cast<double>(manifold.outline().places.size());
    work = cells() * m * (6 * m + 100);
    bytes = sizeof(Complex) * std::min(cells() * m, kMostKept);
  }

  void measure(const Forms& forms, const Visit& visit) override {
    const double least = 1e-12 * forms.expected.trace().real();
    std::vector<float> row(columns);
    std::size_t block = 0;
    for (std::size_t r = 0; r < rows; ++r) {
      for (std::size_t first = 0; first < columns; first += kBlock) {
        const Matrix& steering = steering_of(block++, r, first, forms.scale);
        const Matrix measured = product(forms.measured, steering);
        const Matrix expected = product(forms.expected, steering);
        for (Index c = 0; c < steering.cols(); ++c) {
          const double s = std::max(steering.col(c).dot(expected.col(c)).real(), least);
          row[first + c] = static_cast<float>(steering.col(c).dot(measured.col(c)).real() / s - 1);
        }
      }
      if (!visit(r, row)) return;
    }
  }

  Direction direction_at(std::size_t row, std::size_t column) const override {
    const auto [low, high] = manifold_.sky().elevation();
    const double share = rows == 1 ? 0 : static_cast<double>(row) / static_cast<double>(rows - 1);
    return toward(360 * static_cast<double>(column) / static_cast<double>(columns),
                  low + share * (high - low));
  }

 private:
  static constexpr std::size_t kBlock = 256;   // cells
  static constexpr double kMostKept = 0x1p21;  // entries of steering vectors

  // Those of a single band are the same in every scan.
  const Matrix& steering_of(std::size_t block, std::size_t row, std::size_t first, double scale) {
    if (block < kept_.size()) return kept_[block];
    const std::vector<Place>& places = manifold_.outline().places;
    const bool is_kept = !manifold_.wide() && block == kept_.size() &&
                         static_cast<double>((row * columns + first) * places.size()) < kMostKept;
    Matrix& steering = is_kept ? kept_.emplace_back() : latest_;
    steering.resize(std::ssize(places), static_cast<Index>(std::min(kBlock, columns - first)));
    for (Index c = 0; c < steering.cols(); ++c) {
      const Place wave = scale * direction_at(row, first + c);
      for (Index i = 0; i < steering.rows(); ++i) steering(i, c) = phasor(dot(places[i], wave));
    }
    return steering;
  }

  const PlacesManifold& manifold_;
  std::vector<Matrix> kept_;
  Matrix latest_;
};

}  // namespace

std::unique_ptr<Raster> raster_for(const PlacesManifold& manifold) {
  if (manifold.axes() == 2 && manifold.outline().is_flat())
    return std::make_unique<PlaneRaster>(manifold);
  return std::make_unique<GlobeRaster>(manifold);
}

}  // namespace vernier
