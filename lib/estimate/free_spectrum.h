// The most likely matrix whose spectrum is not negative, of any rank.
#pragma once

#include <vector>

#include "estimate/describe.h"
#include "numeric/fft.h"

namespace vernier {

/// The fit goes on from the sources that were found, and keeps them beside its grid.
class FreeSpectrum {
 public:
  /// `model` gives the sensors' errors, if it has any that are to be believed. It gives up once
  /// its misfit is too far above the goal to reach it.
  FreeSpectrum(const Setting& setting, const fit::Model& model, const Toeplitz& sources,
               double goal, fit::Budget& budget);

  Toeplitz matrix() const;

  /// Nats that it loses against a perfect fit.
  double misfit() const { return misfit_; }

  /// What chance alone leaves of the two.
  struct Trial {
    double misfit = 0;
    double error = 0;  ///< of the matrix, relatively
  };

  /// Draws covariances from this fit, by a fixed seed, and fits them. Unless the sources are
  /// `trusted`, it starts those fits from an even spectrum, which shows what the ruler's holes
  /// leave open.
  Trial trial(bool trusted) const;

 private:
  /// The logs of the powers: of each bin, each source, and the noise.
  using Logs = Eigen::ArrayXd;

  struct Point {
    Logs logs;
    Matrix inverse;  // of its covariance
    double cost;
  };

  Point climb(const Logs& start, const Matrix& measured, double goal = fit::kInfinity) const;
  Point point_at(Logs logs, const Matrix& measured) const;
  Logs log_ratios(const Matrix& inverse, const Matrix& measured) const;
  Matrix covariance_of(const Logs& logs) const;
  std::vector<Complex> column_of(const Logs& logs) const;

  const Selection& selection_;
  const fit::Band& band_;
  bool real_;
  fit::Budget& budget_;
  Index bins_;
  mutable Fft fft_;
  std::vector<Toeplitz::Line> lines_;
  Matrix line_lags_;  // a column for each, at power 1
  RealVector noise_shape_;
  Logs start_;
  Logs best_;
  double misfit_;
};

}  // namespace vernier
