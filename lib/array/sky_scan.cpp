#include "array/sky_scan.h"

#include <algorithm>
#include <utility>

namespace vernier {
namespace {

constexpr int kClimbs = 4;  // steps
constexpr std::size_t kSpareClimbs = 10;

// A step that promises no more than this share of the height is the last, and is taken on trust.
constexpr double kSmallRise = 0.1;

// Lobes: peaks this near are one.
constexpr double kSamePeak = 0.2;

// The most of its beam that a peak loses on the nearest cell.
constexpr double kCellLoss = 0.25;

// Wavelengths: with less depth than this, no side fits better.
constexpr double kNoDepth = 1e-4;

}  // namespace

SkyScan::SkyScan(const PlacesManifold& manifold, MustStop must_stop)
    : manifold_(manifold), must_stop_(std::move(must_stop)), raster_(raster_for(manifold)) {}

std::vector<Direction> SkyScan::peaks(std::size_t bands,
                                      const std::function<Forms(std::size_t)>& forms_of,
                                      std::size_t count) {
  constexpr std::size_t kCellsBetweenLooks = 1U << 16U;
  const std::size_t columns = raster_->columns;
  heights_.assign(raster_->rows * columns, 0);
  Forms forms;
  const auto add = [&](std::size_t row, std::span<const float> excesses) {
    float* heights = &heights_[row * columns];
    if (!manifold_.wide()) std::ranges::copy(excesses, heights);
    for (std::size_t c = 0; c < columns && manifold_.wide(); ++c) {
      if (excesses[c] > 0)
        heights[c] +=
            static_cast<float>(forms.snapshots) * (excesses[c] - std::log(1 + excesses[c]));
    }
    return (row + 1) % (kCellsBetweenLooks / columns + 1) != 0 || !must_stop_();
  };
  for (std::size_t b = 0; b < bands && (b == 0 || !must_stop_()); ++b)
    raster_->measure(forms = forms_of(b), add);

  // On a wide, sparse array many sidelobes stand as high on their cells as the true peak does, so
  // more are climbed, as far as that stays cheaper than the raster.
  const auto m = static_cast<double>(forms.measured.rows());
  const double affordable = std::min(work() / (kClimbs * 300 * m * (m + 20)), 1000.0);
  const Sky& sky = manifold_.sky();
  const std::size_t sides = sky.axes() == 1 && manifold_.outline().is_flat() ? 2 : 1;
  const std::size_t least = sides * count;
  std::vector<Summit> summits;
  double bar = -1;
  for (const std::size_t cell :
       highest_cells(least + kSpareClimbs + static_cast<std::size_t>(affordable))) {
    if (heights_[cell] < bar) break;
    if (summits.size() + 1 == least) bar = least_to_rival(heights_[cell]);
    Direction start = raster_->direction_at(cell / columns, cell % columns);
    if (sky.axes() == 1) start = sky.beside(sky.front(), start);
    summits.push_back(manifold_.wide() ? Summit{start, heights_[cell]} : climb(forms, start));
  }
  std::ranges::stable_sort(summits, std::greater(), &Summit::height);
  std::vector<const Summit*> kept;
  std::vector<Direction> directions;
  for (const Summit& summit : summits) {
    if (kept.size() == count) break;
    if (std::ranges::any_of(kept, [&](const Summit* other) { return are_alike(summit, *other); }))
      continue;
    kept.push_back(&summit);
    directions.push_back(summit.direction);
  }
  return directions;
}

// The least that a cell can have if its peak is as high. With no excess, as in Capon's spectrum, it
// may be a needle, whose cell still has 1 / loss times the lowest ratio.
double SkyScan::least_to_rival(double height) const {
  if (height > 0) return (1 - kCellLoss) * height;
  float lowest = 0;
  for (const float each : heights_) lowest = each > -1 ? std::min(lowest, each) : lowest;
  return std::min(height, (1 + lowest) / kCellLoss - 1);
}

std::vector<std::size_t> SkyScan::highest_cells(std::size_t count) const {
  const auto is_higher = [&](std::size_t a, std::size_t b) {
    return std::pair(heights_[a], b) > std::pair(heights_[b], a);
  };
  std::vector<std::size_t> cells;  // a heap, with the lowest on top
  float bar = -1;
  for (std::size_t cell = 0; cell < heights_.size(); ++cell) {
    if (heights_[cell] <= bar || !is_top(cell / raster_->columns, cell % raster_->columns))
      continue;
    cells.push_back(cell);
    std::ranges::push_heap(cells, is_higher);
    if (cells.size() <= count) continue;
    std::ranges::pop_heap(cells, is_higher);
    cells.pop_back();
    bar = heights_[cells.front()];
  }
  std::ranges::sort(cells, is_higher);
  if (cells.empty()) cells.push_back(heights_.size() / 2);
  return cells;
}

// Of equal neighbours only the first is.
bool SkyScan::is_top(std::size_t row, std::size_t column) const {
  const std::size_t columns = raster_->columns;
  const std::size_t cell = row * columns + column;
  const std::size_t left = column > 0 ? column - 1 : raster_->wraps ? columns - 1 : column;
  const std::size_t right = column + 1 < columns ? column + 1 : raster_->wraps ? 0 : column;
  for (std::size_t r = row == 0 ? 0 : row - 1; r < std::min(row + 2, raster_->rows); ++r) {
    for (const std::size_t other :
         {r * columns + left, r * columns + column, r * columns + right}) {
      if (heights_[other] > heights_[cell] || (heights_[other] == heights_[cell] && other < cell))
        return false;
    }
  }
  return true;
}

// Newton's step on q - height * s, which is smooth even where the ratio is a needle. A phase has
// the slope d / a, so the steering vector has the second derivatives d₁ d₂ / a.
SkyScan::Summit SkyScan::survey(const Forms& forms, const Direction& direction) const {
  const Index axes = manifold_.axes();
  Matrix basis(forms.measured.rows(), 1 + axes);
  manifold_.steer(direction, forms.scale, basis.col(0), basis.rightCols(axes));
  Matrix pulled = product(forms.measured, basis);
  const Matrix expected = product(forms.expected, basis);
  const auto steering = basis.col(0);
  const double s =
      std::max(steering.dot(expected.col(0)).real(), 0.0) + 1e-13 * forms.expected.trace().real();
  Summit summit{direction, steering.dot(pulled.col(0)).real() / s, steering};
  pulled -= summit.height * expected;
  Eigen::Vector2d slope = Eigen::Vector2d::Zero();
  Eigen::Matrix2d fall = Eigen::Matrix2d::Identity();
  for (Index a = 0; a < axes; ++a) {
    slope(a) = basis.col(1 + a).dot(pulled.col(0)).real();
    for (Index b = 0; b <= a; ++b) {
      Complex curvature = basis.col(1 + a).dot(pulled.col(1 + b));
      for (Index i = 0; i < basis.rows(); ++i) {
        curvature += times(std::conj(times(basis(i, 1 + a), basis(i, 1 + b))),
                           times(steering(i), pulled(i, 0)));
      }
      fall(a, b) = fall(b, a) = -curvature.real();
    }
  }
  const double determinant = fall(0, 0) * fall(1, 1) - square(fall(0, 1));
  if (!(fall(0, 0) > 0 && determinant > 0)) return summit;
  const auto [below, above] = manifold_.room(direction, 0);
  // An edge of the sky holds the second axis, and the first goes on along it.
  const double second = std::clamp((fall(0, 0) * slope(1) - fall(0, 1) * slope(0)) / determinant,
                                   below[1], above[1] / 2);
  summit.onward = {
      std::clamp((slope(0) - fall(0, 1) * second) / fall(0, 0), below[0], above[0] / 2), second};
  const Eigen::Vector2d step(summit.onward.data());
  summit.rise = step.dot(2 * slope - fall * step) / s;
  return summit;
}

SkyScan::Summit SkyScan::climb(const Forms& forms, const Direction& start) const {
  Summit best = survey(forms, start);
  for (int i = 1; i < kClimbs && best.rise > kSmallRise * best.height; ++i) {
    Summit higher = survey(forms, manifold_.moved(best.direction, best.onward));
    best.rise = 0;
    if (higher.height > best.height) best = std::move(higher);
  }
  if (best.rise > 0 && best.rise <= kSmallRise * best.height) {
    best.direction = manifold_.moved(best.direction, best.onward);
    best.height += best.rise;
  }
  const Outline& outline = manifold_.outline();
  const Direction image = manifold_.sky().mirrored(best.direction);
  if (!outline.is_flat() || outline.depth < kNoDepth || !manifold_.sky().contains(image))
    return best;
  best = survey(forms, best.direction);
  Summit behind = survey(forms, image);
  return behind.height > best.height ? behind : best;
}

// The same peak, or one of a flat array's aliases, which are listed after the fit.
bool SkyScan::are_alike(const Summit& a, const Summit& b) const {
  return manifold_.lobes_between(a.direction, b.direction) < kSamePeak ||
         (manifold_.outline().is_flat() &&
          std::abs(a.steering.dot(b.steering)) > 0.9999 * static_cast<double>(a.steering.size()));
}

}  // namespace vernier
