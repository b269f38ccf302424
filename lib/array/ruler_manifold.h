#pragma once

#include <cstdint>

#include "array/fold.h"
#include "array/manifold.h"
#include "numeric/scanner.h"
#include "ruler/distances.h"

namespace vernier {

/// A ruler at one wavelength. A direction is a frequency times the factor that all distances share,
/// so that no two directions sound alike.
class RulerManifold : public Manifold {
 public:
  /// With `grid` above 0, directions are multiples of 1 / grid.
  RulerManifold(const Ruler& ruler, const Distances& distances, std::size_t grid = 0);

  std::uint32_t factor() const { return factor_; }

  Index axes() const override { return 1; }
  double scale_at(double spacing) const override { return spacing * factor_; }
  void steer(const Direction& direction, double scale, Column steering,
             Columns slopes) const override;
  Spread spread(const Direction& direction, const Extent& extent,
                const Vector& amplitudes) const override;
  Direction moved(const Direction& direction, Step step) const override;
  Step step_between(const Direction& from, const Direction& to) const override {
    return {wrap(to[0] - from[0])};
  }
  Room room(const Direction& /*direction*/, double width) const override {
    return {{-lobe() / 2 - width}, {lobe() / 2 + width}};
  }
  Step stretch(const Direction& direction) const override { return {direction[0]}; }
  double lobe() const override { return 1.0 / aperture(); }
  double lobes_between(const Direction& a, const Direction& b) const override {
    return std::abs(step_between(a, b)[0]) / lobe();
  }
  double sidelobe_gap() const override;
  StepCovariance phase_sensitivity(const Direction& direction, double scale) const override;
  double log_cells() const override { return std::log(8 / lobe()); }
  int most_sources() const override { return static_cast<int>(lags_.size()) - 1; }
  bool discrete() const override { return grid_ != 0; }
  bool additive() const override { return true; }
  std::unique_ptr<Scan> scan(MustStop must_stop) const override;

  /// The distances over the factor, rising from 0.
  const std::vector<std::uint32_t>& lags() const { return lags_; }
  std::uint32_t aperture() const { return lags_.back() + 1; }

  /// aᴴ M a as a form over those, for a Hermitian M with a row per sensor.
  LagForm fold(const Matrix& hermitian) const { return folded(distances_, hermitian); }

 private:
  std::uint32_t factor_;
  std::size_t grid_;
  double period_;  // of a circulant, in lags; else 0
  Distances distances_;
  std::vector<std::uint32_t> lags_;
  RealVector positions_;  // the marks less their mean, over the factor
};

}  // namespace vernier
