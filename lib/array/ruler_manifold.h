#pragma once

#include <cstdint>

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

  /// Whether a spread source's lags wrap round the aperture.
  bool wraps() const { return period_ != 0; }

  /// The marks less their mean, over the factor.
  const RealVector& positions() const { return positions_; }

  void steer(Direction direction, double scale, Column steering, Column slope) const override;
  Spread spread(Direction direction, double width, PeakShape shape,
                const Vector& amplitudes) const override;
  Direction moved(Direction direction, double step) const override;
  double step_between(Direction from, Direction to) const override { return wrap(to - from); }
  Room room(Direction /*direction*/) const override { return {-lobe() / 2, lobe() / 2}; }
  double lobe() const override { return 1.0 / aperture(); }
  double sidelobe_gap() const override;
  double phase_sensitivity(double scale) const override;
  double log_cells() const override { return std::log(8 / lobe()); }
  int most_sources() const override { return static_cast<int>(lags_.size()) - 1; }
  bool discrete() const override { return grid_ != 0; }
  std::unique_ptr<Scan> scan(MustStop must_stop) const override;

  /// The distances over the factor, rising from 0.
  const std::vector<std::uint32_t>& lags() const { return lags_; }
  std::uint32_t aperture() const { return lags_.back() + 1; }

  /// aᴴ M a as a form over those, for a Hermitian M with a row per sensor.
  LagForm fold(const Matrix& hermitian) const;

 private:
  std::uint32_t factor_;
  std::size_t grid_;
  double period_;  // of a circulant, in lags; else 0
  Distances distances_;
  std::vector<std::uint32_t> lags_;
  RealVector positions_;
};

}  // namespace vernier
