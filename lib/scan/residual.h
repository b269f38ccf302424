#pragma once

#include <optional>
#include <vector>

#include "scan/bins.h"

namespace vernier::scan {

/// The share of its power that one unit vector has outside another.
inline double turn_between(const Vector& a, const Vector& b) { return 1 - std::norm(a.dot(b)); }

/// Signatures that differ by less are the same: a fortieth of a lobe.
inline constexpr double kAlike = 2e-3;

/// The most by which an echo turns a signature from one bin to the next.
inline constexpr double kFastestDrift = 0.05;

/// What one bin holds from one direction, over all sensors.
struct Reading {
  double excess = 0;  ///< over the noise; chance makes it negative too
  double noise = 0;   ///< in any one direction; 0 if the bin tells nothing
  double share = 1;   ///< of that direction's power, which earlier transmitters have left
  double other = 0;   ///< the excess of the strongest other direction, if it stands out

  double power() const { return excess / share; }
};

/// Each bin's covariance Z = T R Tᴴ, where T shrinks the transmitters that were found to the level
/// of the noise. Unlike a subtraction, that leaves noise with the statistics that it had.
class Residual {
 public:
  /// The bins must outlive this.
  explicit Residual(const Bins& bins);

  const Bins& bins() const { return bins_; }

  /// As Bins::pairs, of Z.
  void pairs(Range range, Index row, Index column, Eigen::ArrayXd& real,
             Eigen::ArrayXd& imag) const;

  /// Along a unit vector, in the terms of Z.
  Reading read_whitened(Index bin, const Vector& direction);

  /// A signature in those terms.
  Vector whitened(Index bin, const Vector& signature);

  /// The mean of T over some bins.
  Matrix whitener(Range range) const;

  /// Whether something well above the noise was taken out there, which turns all other signatures.
  bool is_warped(Index bin) const { return is_warped_[bin]; }

  /// The signature that has this direction in those terms.
  Vector unwhitened(Index bin, const Vector& direction) const;

  Eigen::Map<const Matrix> covariance(Index bin) { return {load(bin), m_, m_}; }

  /// If a bin holds one signal, from another direction than the one that was read: that direction.
  std::optional<Vector> lone_signal(Index bin, const Vector& direction, const Reading& reading);

  /// Toward the strongest direction, by the power method.
  Vector strongest_from(Index bin, Vector direction);

  /// For a transmitter with this signature.
  Reading read(Index bin, const Vector& signature);

  /// Takes out what was read for it.
  void absorb(Index bin, const Vector& signature, const Reading& reading);

  /// At the mean sensor, in all bins.
  double power() const;

 private:
  Complex* load(Index bin);
  double whiten(Index bin, const Vector& signature);

  const Bins& bins_;
  Index m_;
  double least_interferer_;  // over the noise

  // Of each bin that was read: Z, and then T if it is not the identity.
  std::vector<Matrix> matrices_;
  std::vector<Index> changed_;  // the bins that have a T
  std::vector<bool> is_warped_;
  Vector direction_;
  Vector image_;
  Vector other_;
};

}  // namespace vernier::scan
