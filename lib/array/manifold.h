#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "numeric/matrix.h"
#include "numeric/stop.h"
#include "ruler/places.h"
#include "vernier/toeplitz.h"

namespace vernier {

/// Where a source stands. Only its manifold knows the unit, and a ruler's uses only the first
/// number.
using Direction = Place;

/// From one direction to another, along a manifold's one or two axes there.
using Step = std::array<double, 2>;
using StepCovariance = Eigen::Matrix2d;

/// How a source's power is spread about its direction.
struct Extent {
  double width = 0;  ///< as the length of a step
  PeakShape shape = PeakShape::kGaussian;
  bool level = false;  ///< on two axes: only along the azimuth, in which the width then counts
};

/// Two Hermitian matrices of one band. With s = aᴴ expected a and q = aᴴ measured a, a new source
/// with the steering vector a gains q/s - 1 - ln(q/s) nats a snapshot, at the power (q - s) / s².
struct Forms {
  Matrix measured;
  Matrix expected;
  double scale = 1;
  double snapshots = 1;
};

inline double gain_of_ratio(double ratio) { return ratio > 1 ? ratio - 1 - std::log(ratio) : 0; }

/// Looks at every direction.
class Scan {
 public:
  virtual ~Scan() = default;

  /// Up to `count` separate directions that gain the most over all bands, the best first.
  virtual std::vector<Direction> peaks(std::size_t bands,
                                       const std::function<Forms(std::size_t)>& forms_of,
                                       std::size_t count) = 0;

  /// Operations for each band.
  virtual double work() const = 0;
};

/// What the sensors hear from each direction. A band's `scale` stretches the array, as a shorter
/// wavelength does.
class Manifold {
 public:
  using Column = Eigen::Ref<Vector>;
  using Columns = Eigen::Ref<Matrix>;

  struct Room {
    Step below;
    Step above;
  };

  /// The covariance of a source that has a width, and its derivatives.
  struct Spread {
    Matrix covariance;
    std::array<Matrix, 2> by_direction;  ///< along each axis
    Matrix by_width;                     ///< by ln width²
  };

  virtual ~Manifold() = default;

  /// How many numbers fix a direction.
  virtual Index axes() const = 0;

  /// Of a band in which one step of the ruler is so many wavelengths.
  virtual double scale_at(double spacing) const = 0;

  /// The steering vector, and its derivative along each axis.
  virtual void steer(const Direction& direction, double scale, Column steering,
                     Columns slopes) const = 0;

  /// At a scale of 1. `amplitudes` are those at the sensors.
  virtual Spread spread(const Direction& direction, const Extent& extent,
                        const Vector& amplitudes) const = 0;

  /// The operations that this takes, beyond filling its matrices.
  virtual double spread_work(bool /*level*/) const { return 0; }

  virtual Direction moved(const Direction& direction, Step step) const = 0;

  /// The steps that lead from one direction to another, and that a source may take at once.
  virtual Step step_between(const Direction& from, const Direction& to) const = 0;
  virtual Room room(const Direction& direction, double width) const = 0;

  /// The step that sounds most like a scale that is larger by all of itself, to first order.
  virtual Step stretch(const Direction& direction) const = 0;

  /// The width of the main lobe where it is narrowest, as the length of a step.
  virtual double lobe() const = 0;
  virtual double lobes_between(const Direction& a, const Direction& b) const = 0;

  /// Another direction within the main lobe that sounds nearly alike, though those between do not.
  virtual std::optional<Direction> double_of(const Direction& /*direction*/) const { return {}; }

  /// The least share by which a sidelobe's power falls short of the main lobe's; 0: unknown.
  virtual double sidelobe_gap() const = 0;

  /// What independent phase errors of one radian add to the covariance of a direction.
  virtual StepCovariance phase_sensitivity(const Direction& direction, double scale) const = 0;

  /// Of the number of places that a source could take.
  virtual double log_cells() const = 0;

  /// The most independent sources that can be told apart.
  virtual int most_sources() const = 0;

  /// Whether sources stay at the places where a scan finds them.
  virtual bool discrete() const = 0;

  /// Whether directions add up as frequencies do: one step turns the sensors' phases alike wherever
  /// it starts, and at the direction 0 they are all 0.
  virtual bool additive() const = 0;

  virtual std::unique_ptr<Scan> scan(MustStop must_stop) const = 0;
};

}  // namespace vernier
