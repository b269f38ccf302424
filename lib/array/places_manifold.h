#pragma once

#include "array/sky.h"
#include "array/wave_series.h"
#include "ruler/distances.h"

namespace vernier {

/// Sensors at any places. A direction is a unit vector, and a step is in turns. A line that has no
/// grid listens to the half of the horizon that is ahead of it.
class PlacesManifold : public Manifold {
 public:
  /// `ruler` holds those sensors of `whole` that work. The distances must outlive this.
  /// `spacing` is that of the highest band, whose scale is 1.
  PlacesManifold(const Ruler& whole, const Ruler& ruler, const Distances& distances, double spacing,
                 const std::optional<Elevation>& elevation, bool wide);
  PlacesManifold(const PlacesManifold&) = delete;
  PlacesManifold& operator=(const PlacesManifold&) = delete;

  Index axes() const override { return sky_.axes(); }
  double scale_at(double spacing) const override { return spacing / spacing_; }
  void steer(const Direction& direction, double scale, Column steering,
             Columns slopes) const override;
  Spread spread(const Direction& direction, const Extent& extent,
                const Vector& amplitudes) const override;
  double spread_work(bool level) const override;
  Direction moved(const Direction& direction, Step step) const override {
    return sky_.moved(direction, step);
  }
  Step step_between(const Direction& from, const Direction& to) const override {
    return sky_.step_between(from, to);
  }
  Room room(const Direction& direction, double width) const override;
  Step stretch(const Direction& direction) const override;
  double lobe() const override {
    return 1 / (kTwoPi * sky_.radius() * lobes_along(outline_.length));
  }
  double lobes_between(const Direction& a, const Direction& b) const override {
    return lobes_along(a - b);
  }
  std::optional<Direction> double_of(const Direction& direction) const override;
  double sidelobe_gap() const override { return 0; }
  StepCovariance phase_sensitivity(const Direction& direction, double scale) const override;
  double log_cells() const override { return log_cells_; }
  int most_sources() const override;
  bool discrete() const override { return false; }
  bool additive() const override { return false; }
  std::unique_ptr<Scan> scan(MustStop must_stop) const override;

  const Sky& sky() const { return sky_; }
  const Outline& outline() const { return outline_; }
  const Distances& distances() const { return distances_; }
  bool wide() const { return wide_; }

  /// One for each of the distances, in wavelengths.
  const std::vector<Place>& baselines() const { return baselines_; }

  /// Along a grid's columns and rows, each as long as a step is in wavelengths.
  const std::optional<std::array<Place, 2>>& grid() const { return grid_; }

  /// Whether it is flat only for want of the sensors that are left out.
  bool has_lost_depth() const { return has_lost_depth_; }

  /// As the outline's, but an array that is too small to have a lobe counts one to a radian.
  double lobes_along(const Place& vector) const { return zoom_ * outline_.lobes_along(vector); }

 private:
  const Distances& distances_;
  double spacing_;
  bool wide_;
  bool has_lost_depth_ = false;
  Outline outline_;
  Sky sky_;
  double zoom_;
  std::vector<Place> baselines_;
  std::optional<std::array<Place, 2>> grid_;
  double log_cells_ = 0;
  double series_terms_ = 0;
  double longest_ = 0;                        // of the baselines
  mutable std::optional<WaveSeries> series_;  // made for the first peak
};

/// Those that sources can have on this ruler.
Elevation elevations_for(const Ruler& ruler, const std::optional<Elevation>& asked);

}  // namespace vernier
