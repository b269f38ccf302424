#include "support/bound.h"

#include <Eigen/Core>
#include <numbers>

namespace vernier::testing {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;

// Gauss-Jordan, which needs no pivoting on a positive definite matrix.
MatrixXcd inverse(MatrixXcd a) {
  MatrixXcd b = MatrixXcd::Identity(a.rows(), a.cols());
  for (Index pivot = 0; pivot < a.rows(); ++pivot) {
    for (Index row = 0; row < a.rows(); ++row) {
      const auto factor = (a(row, pivot) - (row == pivot ? 1.0 : 0.0)) / a(pivot, pivot);
      b.row(row) -= factor * b.row(pivot);
      a.row(row) -= factor * a.row(pivot);
    }
  }
  return b;
}

}  // namespace

std::vector<double> frequency_bounds(const Experiment& experiment) {
  const auto& marks = experiment.ruler.marks();
  const auto m = static_cast<Index>(marks.size());
  MatrixXcd covariance = experiment.scene.noise * MatrixXcd::Identity(m, m);
  std::vector<MatrixXcd> slopes;  // by each frequency and power in turn, then by the noise
  for (const SceneSource& source : experiment.scene.sources) {
    MatrixXcd by_frequency(m, m);
    MatrixXcd by_power(m, m);
    for (Index i = 0; i < m * m; ++i) {
      const double rate = 2 * std::numbers::pi * (1.0 * marks[i % m] - marks[i / m]);
      by_power(i) = std::polar(1.0, rate * source.frequency);
      by_frequency(i) = std::complex(0.0, rate * source.power) * by_power(i);
    }
    covariance += source.power * by_power;
    slopes.insert(slopes.end(), {by_frequency, by_power});
  }
  slopes.emplace_back(MatrixXcd::Identity(m, m));
  const MatrixXcd weight = inverse(covariance);
  for (MatrixXcd& slope : slopes) slope = weight.lazyProduct(slope).eval();

  const auto size = static_cast<Index>(slopes.size());
  MatrixXcd information(size, size);
  for (Index i = 0; i < size * size; ++i) {
    information(i) = slopes[i % size].cwiseProduct(slopes[i / size].transpose()).sum().real();
  }
  const MatrixXcd variance = inverse(information);
  std::vector<double> bounds;
  for (Index i = 0; i + 1 < size; i += 2) {
    bounds.push_back(std::sqrt(variance(i, i).real() / experiment.snapshots));
  }
  return bounds;
}

}  // namespace vernier::testing
