#pragma once

#include "array/ruler_manifold.h"

namespace vernier {

/// A ruler at many wavelengths. A direction is the sine of an angle, and a band's scale is its
/// spacing times the ruler's factor.
class SineManifold : public RulerManifold {
 public:
  /// `spacing` is that of the highest band.
  SineManifold(const Ruler& ruler, const Distances& distances, double spacing)
      : RulerManifold(ruler, distances), largest_scale_(spacing * factor()) {}

  Direction moved(const Direction& direction, Step step) const override;
  Step step_between(const Direction& from, const Direction& to) const override {
    return {to[0] - from[0]};
  }
  Room room(const Direction& direction, double width) const override;
  double lobe() const override { return std::min(1 / (largest_scale_ * aperture()), 1.0); }
  double sidelobe_gap() const override { return 0; }
  double log_cells() const override { return std::log(16 / lobe()); }
  std::unique_ptr<Scan> scan(MustStop must_stop) const override;

 private:
  double largest_scale_;
};

}  // namespace vernier
