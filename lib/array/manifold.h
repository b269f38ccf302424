#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "numeric/matrix.h"
#include "numeric/stop.h"
#include "vernier/toeplitz.h"

namespace vernier {

/// Where a source stands. Only its manifold knows the unit.
using Direction = double;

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

  struct Room {
    double below;
    double above;
  };

  /// The covariance of a source that has a width, and its derivatives.
  struct Spread {
    Matrix covariance;
    Matrix by_direction;
    Matrix by_width;  ///< by ln width²
  };

  virtual ~Manifold() = default;

  /// The steering vector, and its derivative by the direction.
  virtual void steer(Direction direction, double scale, Column steering, Column slope) const = 0;

  /// At a scale of 1. The width is a step of direction, and `amplitudes` are those at the sensors.
  virtual Spread spread(Direction direction, double width, PeakShape shape,
                        const Vector& amplitudes) const = 0;

  virtual Direction moved(Direction direction, double step) const = 0;

  /// The steps that lead from one direction to another, and that a direction may take at once.
  virtual double step_between(Direction from, Direction to) const = 0;
  virtual Room room(Direction direction) const = 0;

  /// The width of the main lobe, as a step.
  virtual double lobe() const = 0;

  /// The least share by which a sidelobe's power falls short of the main lobe's; 0: unknown.
  virtual double sidelobe_gap() const = 0;

  /// What independent phase errors of one radian add to the variance of a direction.
  virtual double phase_sensitivity(double scale) const = 0;

  /// Of the number of places that a source could take.
  virtual double log_cells() const = 0;

  /// The most independent sources that can be told apart.
  virtual int most_sources() const = 0;

  /// Whether sources stay at the places where a scan finds them.
  virtual bool discrete() const = 0;

  virtual std::unique_ptr<Scan> scan(MustStop must_stop) const = 0;

  double lobes_between(Direction a, Direction b) const {
    return std::abs(step_between(a, b)) / lobe();
  }
};

}  // namespace vernier
