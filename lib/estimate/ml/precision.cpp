#include "estimate/ml/precision.h"

#include <limits>
#include <utility>

namespace vernier::ml {
namespace {

// Re tr(aᴴ b)
double overlap(const Matrix& a, const Matrix& b) {
  double sum = 0;
  for (Index i = 0; i < a.size(); ++i) sum += a(i).real() * b(i).real() + a(i).imag() * b(i).imag();
  return sum;
}

}  // namespace

Precision::Precision(const Matrix& signals, Matrix measured)
    : measured_(std::move(measured)),
      low_rank_(2 * signals.cols() < signals.rows()),
      cost_(std::numeric_limits<double>::infinity()) {
  Matrix core = low_rank_ ? inner(signals, signals) : outer(signals, signals);
  core.diagonal().array() += 1;
  const auto root = cholesky(core);
  if (!root) return;
  const Matrix inverse_root = invert_lower(*root);
  factor_ = low_rank_ ? outer(signals, inverse_root) : inner(inverse_root, inverse_root);
  measured_factor_ = product(measured_, factor_);
  cost_ = log_det_cholesky(*root) +
          (low_rank_ ? measured_.trace().real() - overlap(factor_, measured_factor_)
                     : measured_factor_.trace().real());
}

Matrix Precision::times(const Matrix& z) const {
  if (low_rank_) return z - product(factor_, inner(factor_, z));
  return product(factor_, z);
}

Matrix Precision::measured_times(const Matrix& z) const { return product(measured_, z); }

Matrix Precision::matrix() const {
  if (low_rank_) return Matrix::Identity(factor_.rows(), factor_.rows()) - outer(factor_, factor_);
  return factor_;
}

Matrix Precision::sandwich() const {
  if (low_rank_) return times(measured_ - outer(measured_factor_, factor_));
  return times(measured_factor_);
}

Precision::NoiseSlope Precision::noise_slope() const {
  const double norm = overlap(factor_, factor_);
  const double measured = overlap(factor_, measured_factor_);
  if (!low_rank_) return {measured - factor_.trace().real(), norm};
  const auto m = static_cast<double>(factor_.rows());
  const Matrix gram = inner(factor_, factor_);
  const double sandwich =
      measured_.trace().real() - 2 * measured + overlap(gram, inner(factor_, measured_factor_));
  return {sandwich - (m - norm), m - 2 * norm + overlap(gram, gram)};
}

}  // namespace vernier::ml
