#include "ruler/whitener.h"

#include "ruler/reverberance.h"

namespace vernier {
namespace {

// Each microphone's own noise beside the reverberation. It also covers errors of gain and place.
constexpr double kOwnNoise = 0.03;

}  // namespace

Whitener::Whitener(std::span<const Place> places, double spacing, Ambience ambience) {
  RealMatrix covariance = reverberance(places, spacing, ambience);
  covariance.diagonal().array() += kOwnNoise;
  const RealMatrix inverse = invert_lower(cholesky(std::move(covariance)).value());
  log_det_ = -2 * std::log(inverse.diagonal().prod());
  rows_.reserve(places.size() * (places.size() + 1) / 2);
  for (Index i = 0; i < inverse.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) rows_.push_back(static_cast<float>(inverse(i, j)));
  }
}

void Whitener::apply(std::span<Complex> values) const {
  for (std::size_t i = values.size(); i-- > 0;) {
    Complex sum;
    for (std::size_t j = 0; j <= i; ++j) sum += double{rows_[i * (i + 1) / 2 + j]} * values[j];
    values[i] = sum;
  }
}

}  // namespace vernier
