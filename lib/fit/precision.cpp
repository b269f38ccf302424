#include "fit/precision.h"

#include <limits>
#include <utility>

namespace vernier::fit {

Precision::Precision(const Matrix& signals, const Matrix& spread, const Matrix& covariance,
                     RealVector whitening)
    : covariance_(&covariance),
      whitening_(std::move(whitening)),
      low_rank_(spread.size() == 0 && 2 * signals.cols() < signals.rows()),
      cost_(std::numeric_limits<double>::infinity()) {
  Matrix core = low_rank_ ? inner(signals, signals) : outer(signals, signals);
  if (spread.size() != 0) core += spread;
  core.diagonal().array() += 1;
  const auto root = cholesky(std::move(core));
  if (!root) return;
  factor_ = low_rank_ ? outer(signals, invert_lower(*root)) : invert_cholesky(*root);
  measured_factor_ = measured_times(factor_);
  cost_ =
      log_det_cholesky(*root) + (low_rank_ ? measured_trace() - overlap(factor_, measured_factor_)
                                           : measured_factor_.trace().real());
}

Matrix Precision::times(const Matrix& z) const {
  if (low_rank_) return z - product(factor_, inner(factor_, z));
  return product(factor_, z);
}

Matrix Precision::measured_times(const Matrix& z) const {
  Matrix result = product(*covariance_, whitening_.asDiagonal() * z);
  result.array().colwise() *= whitening_.array();
  return result;
}

double Precision::measured_trace() const {
  return covariance_->diagonal().real().dot(whitening_.cwiseAbs2());
}

Matrix Precision::measured() const {
  return whitening_.asDiagonal() * *covariance_ * whitening_.asDiagonal();
}

Matrix Precision::matrix() const {
  if (!low_rank_) return factor_;
  Matrix result = Matrix::Identity(factor_.rows(), factor_.rows());
  subtract_outer(factor_, factor_, result);
  return result;
}

Matrix Precision::sandwich() const {
  if (!low_rank_) return times(measured_factor_);
  Matrix result = measured();
  subtract_outer(measured_factor_, factor_, result);
  subtract_outer(factor_, inner(factor_, result).adjoint(), result);
  return result;
}

RealVector Precision::diagonal() const {
  if (!low_rank_) return factor_.diagonal().real();
  return 1 - factor_.rowwise().squaredNorm().array();
}

RealVector Precision::sandwich_diagonal() const {
  if (!low_rank_) return row_overlaps(factor_.adjoint(), measured_factor_.adjoint()).real();
  const Matrix rest = product(factor_, inner(factor_, measured_factor_)) - 2 * measured_factor_;
  return covariance_->diagonal().real().cwiseProduct(whitening_.cwiseAbs2()) +
         row_overlaps(rest, factor_).real();
}

double Precision::squared_norm() const {
  const double norm = overlap(factor_, factor_);
  if (!low_rank_) return norm;
  const Matrix gram = inner(factor_, factor_);
  return static_cast<double>(factor_.rows()) - 2 * norm + overlap(gram, gram);
}

}  // namespace vernier::fit
