#include "array/places_manifold.h"

#include <algorithm>
#include <utility>

#include "array/level_spread.h"
#include "array/sky_scan.h"
#include "numeric/phasor.h"

namespace vernier {
namespace {

// A step is a straight line only so far, in turns.
constexpr double kLongestStep = 0.08;

// The sensors that work may stand in line, which leaves the plane to the whole array.
Outline outline_of(const Ruler& whole, const Ruler& ruler, double spacing, bool from_above,
                   bool& has_lost_depth) {
  Outline own(ruler, spacing, from_above);
  if (whole.sensors() == ruler.sensors()) return own;
  Outline all(whole, spacing, from_above);
  has_lost_depth = own.is_flat() && !all.is_flat();
  if (!all.is_flat()) return own;
  all.places = std::move(own.places);
  all.moments = own.moments;
  return all;
}

}  // namespace

Elevation elevations_for(const Ruler& ruler, const std::optional<Elevation>& asked) {
  return is_line(ruler) ? Elevation{0, 0} : asked.value_or(Elevation());
}

PlacesManifold::PlacesManifold(const Ruler& whole, const Ruler& ruler, const Distances& distances,
                               double spacing, const std::optional<Elevation>& elevation, bool wide)
    : distances_(distances),
      spacing_(spacing),
      wide_(wide),
      outline_(outline_of(whole, ruler, spacing, is_fixed(elevations_for(whole, elevation)),
                          has_lost_depth_)),
      sky_(outline_, elevations_for(whole, elevation)),
      zoom_(1 / std::clamp(sky_.radius() * outline_.lobes_along(outline_.length), 1e-9, 1.0)),
      baselines_(distances.values().size()) {
  const std::vector<Place>& places = outline_.places;
  for (std::size_t row = 0; row < places.size(); ++row) {
    for (std::size_t column = 0; column < row; ++column) {
      const auto [index, reversed] = distances.place(row, column);
      baselines_[index] = (reversed ? -1 : 1) * (places[row] - places[column]);
    }
  }
  for (const Place& baseline : baselines_) {
    series_terms_ += kTwoPi * length_of(baseline) + 15;
    longest_ = std::max(longest_, length_of(baseline));
  }
  if (const auto along = whole.columns() != 0 ? plane_axes(whole.places()) : std::nullopt) {
    std::array<Place, 2> steps{};
    for (const std::size_t axis : {0, 1}) steps.at(axis).at(along->at(axis)) = spacing;
    grid_ = steps;
  }
  // Eight to a lobe on each axis, as on a ruler. A ring or a sphere has about three times the
  // lobes that lie across it.
  log_cells_ = outline_.is_flat() ? 0 : std::log(3);
  for (Index axis = 0; axis < sky_.axes(); ++axis) {
    const double lobes = lobes_along(axis == 0 ? outline_.length : outline_.breadth);
    log_cells_ += std::log(8 * std::max(2 * sky_.radius() * lobes, 1.0));
  }
}

void PlacesManifold::steer(const Direction& direction, double scale, Column steering,
                           Columns slopes) const {
  const std::array<Place, 2> tangents = sky_.tangents(direction);
  for (Index i = 0; i < steering.size(); ++i) {
    const Place place = scale * outline_.places[i];
    steering(i) = phasor(dot(place, direction));
    for (Index axis = 0; axis < slopes.cols(); ++axis) {
      slopes(i, axis) =
          kTwoPi * dot(place, tangents[axis]) * Complex(-steering(i).imag(), steering(i).real());
    }
  }
}

Manifold::Spread PlacesManifold::spread(const Direction& direction, const Extent& extent,
                                        const Vector& amplitudes) const {
  if (extent.level)
    return level_spread(outline_.places, longest_, sky_, direction, extent, amplitudes);
  const WaveSeries& series = series_ ? *series_ : series_.emplace(sky_, baselines_);
  const auto correlations = series.of_peak(direction, extent.width, extent.shape);
  const Index m = amplitudes.size();
  Spread spread{Matrix(m, m), {}, Matrix(m, m)};
  for (Index axis = 0; axis < axes(); ++axis) spread.by_direction.at(axis).resize(m, m);
  for (Index row = 0; row < m; ++row) {
    for (Index column = 0; column <= row; ++column) {
      const auto [index, reversed] = distances_.place(row, column);
      const auto [i, j] = reversed ? std::pair(column, row) : std::pair(row, column);
      const Complex gains = times(amplitudes(i), std::conj(amplitudes(j)));
      const auto set = [&gains, i = i, j = j](Matrix& matrix, Complex entry) {
        matrix(i, j) = times(gains, entry);
        matrix(j, i) = std::conj(matrix(i, j));
      };
      const WaveSeries::Correlation& correlation = correlations[index];
      set(spread.covariance, correlation.value);
      set(spread.by_width, correlation.by_width);
      for (Index axis = 0; axis < axes(); ++axis)
        set(spread.by_direction[axis], correlation.by_direction[axis]);
    }
  }
  return spread;
}

double PlacesManifold::spread_work(bool level) const {
  const auto m = static_cast<double>(outline_.places.size());
  return level ? static_cast<double>(level_nodes(longest_)) * m * (12 * m + 100)
               : 10 * series_terms_;
}

Manifold::Room PlacesManifold::room(const Direction& direction, double width) const {
  const std::array<Place, 2> tangents = sky_.tangents(direction);
  Room room{};
  for (Index axis = 0; axis < axes(); ++axis) {
    room.above[axis] = std::min(0.5 / (lobes_along(tangents[axis]) + 1e-9) + width, kLongestStep);
    room.below[axis] = -room.above[axis];
  }
  room.below[axes() - 1] = std::max(room.below[axes() - 1], -sky_.clearance(direction));
  return room;
}

// The step whose phases are nearest to the direction's own.
Step PlacesManifold::stretch(const Direction& direction) const {
  const std::array<Place, 2> tangents = sky_.tangents(direction);
  const Eigen::Vector2d pull(outline_.moment(tangents[0], direction),
                             outline_.moment(tangents[1], direction));
  const Eigen::Vector2d step = square(kTwoPi) * static_cast<double>(outline_.places.size()) *
                               phase_sensitivity(direction, 1) * pull;
  return {step(0), step(1)};
}

// A flat array's two sides count as one, and a scan tells those of a round array apart.
std::optional<Direction> PlacesManifold::double_of(const Direction& direction) const {
  if (!outline_.is_thin() || outline_.is_flat()) return std::nullopt;
  const Direction image = sky_.mirrored(direction);
  if (!sky_.contains(image) || lobes_between(direction, image) > 1) return std::nullopt;
  return image;
}

// The inverse of Σ (slope of a sensor's phase)², kept finite where the sensors stand in line.
StepCovariance PlacesManifold::phase_sensitivity(const Direction& direction, double scale) const {
  const auto [first, last] = sky_.tangents(direction);
  const double weight = square(kTwoPi * scale) * static_cast<double>(outline_.places.size());
  const double ridge = 1e-9 / square(zoom_);
  const double a = outline_.moment(first, first) + ridge;
  const double b = outline_.moment(first, last);
  const double c = outline_.moment(last, last) + ridge;
  if (axes() == 1) return StepCovariance{{1 / (weight * a), 0}, {0, 0}};
  return StepCovariance{{c, -b}, {-b, a}} / (weight * std::max(a * c - b * b, ridge * (a + c) / 2));
}

// Each baseline gives two numbers, and a source takes its angles and a power.
int PlacesManifold::most_sources() const {
  return static_cast<int>(std::max<Index>(2 * (std::ssize(baselines_) - 1) / (axes() + 1), 1));
}

std::unique_ptr<Scan> PlacesManifold::scan(MustStop must_stop) const {
  return std::make_unique<SkyScan>(*this, std::move(must_stop));
}

}  // namespace vernier
