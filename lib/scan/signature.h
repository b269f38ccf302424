#pragma once

#include <utility>

#include "numeric/matrix.h"

namespace vernier::scan {

/// What the sensors hear of a transmitter, as a unit vector. It turns with the wavelength.
class Signature {
 public:
  /// As it is at `bin`. `slopes` are each sensor's turns of phase from one bin to the next.
  Signature(const Vector& vector, double bin, RealVector slopes)
      : vector_(vector.normalized()), bin_(bin), slopes_(std::move(slopes)), steps_(vector.size()) {
    for (Index i = 0; i < steps_.size(); ++i) steps_(i) = turn(slopes_(i));
  }

  /// Cheap for a neighbour of the last bin, and valid until the next call.
  const Vector& at(double bin) {
    const double by = bin - std::exchange(bin_, bin);
    for (Index i = 0; i < vector_.size(); ++i) {
      const Complex step = by == 1    ? steps_(i)
                           : by == -1 ? std::conj(steps_(i))
                                      : turn(by * slopes_(i));
      vector_(i) = times(vector_(i), step);
    }
    return vector_;
  }

  /// At the last bin.
  void turn_to(const Vector& vector) { vector_ = vector; }

  /// The same, if bins count from elsewhere.
  Signature shifted(double by) const { return {vector_, bin_ + by, slopes_}; }

 private:
  Vector vector_;
  double bin_;
  RealVector slopes_;
  Vector steps_;
};

}  // namespace vernier::scan
