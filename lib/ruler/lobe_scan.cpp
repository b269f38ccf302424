#include "ruler/lobe_scan.h"

#include <algorithm>
#include <functional>
#include <optional>

#include "numeric/circle.h"
#include "ruler/places.h"

namespace vernier {
namespace {

using Index = std::array<std::int64_t, 3>;

BeamRaster finest(const std::vector<Beam::Axis>& axes, double half_width, double spare_cells) {
  BeamRaster raster;
  for (const int cells_per_lobe : {8, 4, 2}) {
    for (std::size_t i = 0; i < axes.size(); ++i) {
      raster.counts[i] = std::max(std::ceil(half_width * axes[i].extent * cells_per_lobe), 2.0);
      raster.steps[i] = half_width / raster.counts[i] * axes[i].direction;
    }
    if (raster.cells() <= spare_cells) break;
  }
  return raster;
}

// The response's squared magnitude on a raster, and on one more cell past each of its edges.
class PowerMap {
 public:
  PowerMap(const Beam& beam, const BeamRaster& raster) : raster_(raster) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      last_[axis] = static_cast<std::int64_t>(raster.counts[axis]);
      first_[axis] = axis == 0 ? 0 : -last_[axis];
      margin_[axis] = last_[axis] != 0 ? 1 : 0;
      sizes_[axis] = last_[axis] - first_[axis] + 1 + 2 * margin_[axis];
    }
    strides_ = {1, sizes_[0], sizes_[0] * sizes_[1]};
    values_.resize(strides_[2] * sizes_[2]);
    fill(beam.places());
  }

  // Calls visit(index) for each cell of the raster whose value is above `floor`, which may change.
  template <class Visitor>
  void each_cell_above(const double& floor, const Visitor& visit) const {
    for (std::int64_t k = first_[2]; k <= last_[2]; ++k) {
      for (std::int64_t j = first_[1]; j <= last_[1]; ++j) {
        const float* row = &values_[cell_of({0, j, k})];
        for (std::int64_t i = 0; i <= last_[0]; ++i) {
          if (row[i] > floor) visit(Index{i, j, k});
        }
      }
    }
  }

  // If no neighbour within the reach is higher: the top of a parabola along each axis.
  std::optional<Lobe> top_at(const Index& index) const {
    const std::int64_t cell = cell_of(index);
    const Place here = q_of(index);
    const auto is_within = [&](const Place& q) { return dot(q, q) <= square(raster_.reach); };
    if (!is_within(here)) return std::nullopt;
    for (std::size_t axis = 0; axis < 3 && margin_[axis] != 0; ++axis) {
      for (const int side : {-1, 1}) {
        if (values_[cell + side * strides_[axis]] > values_[cell] &&
            is_within(here + side * raster_.steps[axis]))
          return std::nullopt;
      }
    }
    const double middle = std::sqrt(values_[cell]);
    Place at = here;
    double height = middle;
    for (std::size_t axis = 0; axis < 3 && margin_[axis] != 0; ++axis) {
      const double before = std::sqrt(values_[cell - strides_[axis]]);
      const double after = std::sqrt(values_[cell + strides_[axis]]);
      if (std::max(before, after) > middle) {
        height += std::max(before, after) - middle;  // at most, before the reach ends
      } else if (const double curvature = 2 * middle - before - after; curvature > 0) {
        const double shift = (after - before) / (2 * curvature);
        at = at + shift * raster_.steps[axis];
        height += curvature * shift * shift / 2;
      }
    }
    return Lobe{at, height * height};
  }

 private:
  static constexpr std::int64_t kRun =
      128;  // cells along the first axis, which are summed together

  struct Run {
    std::array<float, kRun> re = {};
    std::array<float, kRun> im = {};
  };

  std::int64_t cell_of(const Index& index) const {
    std::int64_t cell = 0;
    for (std::size_t axis = 0; axis < 3; ++axis)
      cell += (index[axis] - first_[axis] + margin_[axis]) * strides_[axis];
    return cell;
  }

  Place q_of(const Index& index) const {
    Place q{};
    for (std::size_t axis = 0; axis < 3; ++axis)
      q = q + static_cast<double>(index[axis]) * raster_.steps[axis];
    return q;
  }

  // A sensor's phasors along any run are those along the first, times its weight at the run's
  // start.
  void fill(const std::vector<Place>& places) {
    const std::size_t m = places.size();
    std::vector<Run> phasors(m);
    std::vector<Complex> to_next_row(m);
    for (std::size_t s = 0; s < m; ++s) {
      for (std::int64_t i = 0; i < std::min(kRun, sizes_[0]); ++i) {
        const Complex phasor = turn(dot(q_of({i, 0, 0}), places[s]));
        phasors[s].re[i] = static_cast<float>(phasor.real());
        phasors[s].im[i] = static_cast<float>(phasor.imag());
      }
      to_next_row[s] = turn(dot(raster_.steps[1], places[s]));
    }
    std::vector<Complex> weights(m);
    for (std::int64_t k = 0; k < sizes_[2]; ++k) {
      for (std::int64_t i = 0; i < sizes_[0]; i += kRun) {
        const Index start = {i - 1, first_[1] - margin_[1], first_[2] - margin_[2] + k};
        for (std::size_t s = 0; s < m; ++s)
          weights[s] = turn(dot(q_of(start), places[s])) / static_cast<double>(m);
        for (std::int64_t j = 0; j < sizes_[1]; ++j) {
          sum_run(phasors, weights, std::min(kRun, sizes_[0] - i),
                  &values_[cell_of(start) + j * strides_[1]]);
          for (std::size_t s = 0; s < m; ++s) weights[s] = times(weights[s], to_next_row[s]);
        }
      }
    }
  }

  static void sum_run(const std::vector<Run>& phasors, const std::vector<Complex>& weights,
                      std::int64_t length, float* powers) {
    Run sum;
    for (std::size_t s = 0; s < weights.size(); ++s) {
      const auto re = static_cast<float>(weights[s].real());
      const auto im = static_cast<float>(weights[s].imag());
      for (std::int64_t i = 0; i < length; ++i) {
        sum.re[i] += re * phasors[s].re[i] - im * phasors[s].im[i];
        sum.im[i] += re * phasors[s].im[i] + im * phasors[s].re[i];
      }
    }
    for (std::int64_t i = 0; i < length; ++i)
      powers[i] = sum.re[i] * sum.re[i] + sum.im[i] * sum.im[i];
  }

  const BeamRaster& raster_;
  Index first_, last_, margin_, sizes_, strides_;
  std::vector<float> values_;
};

void keep_highest(std::vector<Lobe>& lobes, std::size_t count) {
  std::ranges::stable_sort(lobes, std::greater(), &Lobe::power);
  lobes.resize(std::min(lobes.size(), count));
}

}  // namespace

BeamRaster BeamRaster::within(const Beam& beam, double reach, double spare_cells) {
  BeamRaster raster = finest(beam.axes(), reach, spare_cells);
  raster.reach = reach * (1 + 1e-9);
  return raster;
}

BeamRaster BeamRaster::over_period(const PlaneGrid& grid, double spare_cells) {
  std::vector<Beam::Axis> axes = {{{1, 0, 0}, static_cast<double>(grid.columns), 0}};
  if (grid.rows > 1) axes.push_back({{0, 1, 0}, static_cast<double>(grid.rows), 0});
  if (grid.rows > grid.columns) std::swap(axes[0], axes[1]);
  return finest(axes, 0.5, spare_cells);
}

double BeamRaster::cells() const {
  return (counts[0] + 1) * (2 * counts[1] + 1) * (2 * counts[2] + 1);
}

std::vector<Lobe> scan_lobes(const Beam& beam, const BeamRaster& raster, std::size_t count) {
  // The nearest cell to a top has at least this share of its power, with two cells to a lobe.
  constexpr double kLeastShare = 0.4;
  const PowerMap map(beam, raster);
  std::vector<Lobe> lobes;
  double floor = 0;
  map.each_cell_above(floor, [&](const Index& index) {
    if (const auto top = map.top_at(index)) lobes.push_back(*top);
    if (lobes.size() < 2 * count) return;
    keep_highest(lobes, count);
    floor = kLeastShare * lobes.back().power;
  });
  keep_highest(lobes, count);
  return lobes;
}

}  // namespace vernier
