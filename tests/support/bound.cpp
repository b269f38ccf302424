#include "support/bound.h"

#include <Eigen/Core>
#include <numbers>

namespace vernier::testing {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;

constexpr double kRadians = std::numbers::pi / 180;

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

// Of one snapshot: tr(C⁻¹ ∂C C⁻¹ ∂C).
MatrixXcd information_of(const MatrixXcd& covariance, std::vector<MatrixXcd> slopes) {
  const MatrixXcd weight = inverse(covariance);
  for (MatrixXcd& slope : slopes) slope = weight.lazyProduct(slope).eval();

  const auto size = static_cast<Index>(slopes.size());
  MatrixXcd information(size, size);
  for (Index i = 0; i < size * size; ++i) {
    information(i) = slopes[i % size].cwiseProduct(slopes[i / size].transpose()).sum().real();
  }
  return information;
}

// By each source's azimuth, elevation and power in turn; the noise; each sensor's gain and phase.
MatrixXcd information_in_sky(const Experiment& experiment, double spacing, bool with_errors) {
  const auto& places = experiment.ruler.places();
  const auto m = static_cast<Index>(places.size());
  MatrixXcd signals = MatrixXcd::Zero(m, m);
  std::vector<MatrixXcd> slopes;
  for (const SceneSource& source : experiment.scene.sources) {
    const Course course = source.course.value_or(Course());
    const double a = course.azimuth_deg * kRadians;
    const double e = course.elevation_deg * kRadians;
    std::array<MatrixXcd, 3> own = {signals, signals, signals};
    for (Index i = 0; i < m * m; ++i) {
      const auto rate = [&](int axis) {
        return 2 * std::numbers::pi * spacing * (places[i % m][axis] - places[i / m][axis]);
      };
      const double level = rate(0) * std::sin(a) + rate(1) * std::cos(a);
      const auto wave = own[2](i) =
          std::polar(source.power, level * std::cos(e) + rate(2) * std::sin(e));
      own[0](i) =
          wave * std::complex(0.0, (rate(0) * std::cos(a) - rate(1) * std::sin(a)) * std::cos(e));
      own[1](i) = wave * std::complex(0.0, rate(2) * std::cos(e) - level * std::sin(e));
    }
    signals += own[2];
    slopes.insert(slopes.end(), own.begin(), own.end());
  }
  slopes.emplace_back(experiment.scene.noise * MatrixXcd::Identity(m, m));
  const MatrixXcd covariance = signals + slopes.back();
  for (Index i = 0; i < m && with_errors; ++i) {
    for (const auto change : {std::complex(1.0, 0.0), std::complex(0.0, 1.0)}) {
      MatrixXcd row = MatrixXcd::Zero(m, m);
      row.row(i) = change * signals.row(i);
      slopes.emplace_back(row + row.adjoint());
    }
  }
  return information_of(covariance, slopes);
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
  const MatrixXcd variance = inverse(information_of(covariance, slopes));
  std::vector<double> bounds;
  for (Index i = 0; i + 1 < variance.rows(); i += 2) {
    bounds.push_back(std::sqrt(variance(i, i).real() / experiment.snapshots));
  }
  return bounds;
}

std::vector<std::array<double, 2>> angle_bounds(const Experiment& experiment,
                                                const std::vector<BandShare>& bands) {
  const Scene& scene = experiment.scene;
  const bool with_errors = scene.gain_error_db != 0 || scene.phase_error_deg != 0;
  MatrixXcd information;
  for (const auto& [spacing, share] : bands) {
    const MatrixXcd own = share * static_cast<double>(experiment.snapshots) *
                          information_in_sky(experiment, spacing, with_errors);
    information = information.size() == 0 ? own : information + own;
  }
  const auto errors = static_cast<Index>(3 * scene.sources.size() + 1);
  for (Index i = errors; i < information.rows(); ++i) {
    const double rms = (i - errors) % 2 == 0 ? scene.gain_error_db * std::numbers::ln10 / 20
                                             : scene.phase_error_deg * kRadians;
    information(i, i) += 1 / (rms * rms + 1e-12);
  }
  const auto& elevation = experiment.options.elevation;
  const bool is_fixed = elevation && elevation->low_deg == elevation->high_deg;
  for (Index i = 1; i + 1 < errors && is_fixed; i += 3) {
    information.row(i).setZero();
    information.col(i).setZero();
    information(i, i) = 1;
  }
  const Eigen::VectorXd units = information.diagonal().real().cwiseSqrt().cwiseInverse();
  const MatrixXcd variance = units.asDiagonal() *
                             inverse(units.asDiagonal() * information * units.asDiagonal()) *
                             units.asDiagonal();
  std::vector<std::array<double, 2>> bounds;
  for (Index i = 0; i + 1 < errors; i += 3) {
    bounds.push_back({std::sqrt(variance(i, i).real()) / kRadians,
                      is_fixed ? 0 : std::sqrt(variance(i + 1, i + 1).real()) / kRadians});
  }
  return bounds;
}

}  // namespace vernier::testing
