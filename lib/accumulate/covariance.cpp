#include "accumulate/covariance.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "accumulate/operations.h"
#include "fail.h"
#include "numeric/matrix.h"

namespace vernier {
namespace {

// Of an entry, as a share of its two channels' rms: what single precision, or six digits, may lose.
constexpr double kRounding = 1e-5;

// The square of the largest sample, with room for both I and Q.
constexpr double kLargestPower = 2e200;

constexpr std::uint64_t kMostSnapshots = std::uint64_t{1} << 53U;

void check_count(std::uint64_t snapshots) {
  if (snapshots > 0 && snapshots <= kMostSnapshots) return;
  refuse("A covariance cannot be the mean of {} snapshots. Give their number, from 1 to 2^53.",
         snapshots);
}

void check_finite(Complex mean, std::size_t row, std::size_t column) {
  if (std::abs(mean) <= kLargestPower) return;
  refuse("Entry ({}, {}) of the covariance is {}. Check the correlator, and flag no pair as NaN.",
         row, column, std::isfinite(std::abs(mean)) ? "above the limit of 2e200" : "not finite");
}

std::optional<std::pair<std::size_t, std::size_t>> first_asymmetry(std::span<const Complex> matrix,
                                                                   std::size_t order) {
  const auto level = [&](std::size_t i) { return std::sqrt(std::abs(matrix[i * order + i])); };
  for (std::size_t row = 0; row < order; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      const Complex gap = matrix[row * order + column] - std::conj(matrix[column * order + row]);
      if (!(std::abs(gap) <= kRounding * level(row) * level(column))) return std::pair(row, column);
    }
  }
  return std::nullopt;
}

// Each channel is scaled to the power 1, so that a faint one is held to its own size. Sums are
// semidefinite even without their means.
bool is_semidefinite(const WindowSums& sums) {
  const Index m = std::ssize(sums.channels);
  RealVector scales(m);
  Vector means(m);
  for (Index i = 0; i < m; ++i) {
    if (energy_of(sums, i) < 0) return false;
    scales(i) = 1 / std::sqrt(std::max(energy_of(sums, i), 1e-300));
    means(i) = sums.channels[i].sum * scales(i) / std::sqrt(static_cast<double>(sums.count));
  }
  Matrix matrix = Matrix::NullaryExpr(m, m, [&](Index row, Index column) {
    return sums.pair(row, column) * scales(row) * scales(column) -
           means(row) * std::conj(means(column));
  });
  matrix.diagonal().array() += kRounding * std::sqrt(m);
  return cholesky(std::move(matrix)).has_value();
}

}  // namespace

bool is_hermitian(std::span<const Complex> matrix, std::size_t order) {
  return !first_asymmetry(matrix, order);
}

void check_sums(const WindowSums& sums, std::size_t sensors, SampleFormat format) {
  if (sums.channels.size() != sensors || sums.pairs.size() != sensors * (sensors + 1) / 2) {
    refuse(
        "The sums have {} channels and {} pairs, and the ruler has {} marks. Give one channel per "
        "mark.",
        sums.channels.size(), sums.pairs.size(), sensors);
  }
  check_count(sums.count);
  for (std::size_t row = 0; row < sensors; ++row) {
    const ChannelSums& channel = sums.channels[row];
    if (!std::isfinite(std::abs(channel.sum) + channel.peak) || channel.peak < 0 ||
        (is_real(format) && channel.sum.imag() != 0)) {
      refuse(
          "Channel {} has a total or a peak that no samples give. Correct it, or leave them out.",
          row);
    }
    for (std::size_t column = 0; column <= row; ++column) {
      const Complex pair = sums.pair(row, column);
      check_finite(pair / static_cast<double>(sums.count), row, column);
      if (row == column && pair.imag() != 0)
        refuse(
            "Entry ({0}, {0}) of the covariance is not real, so it is not Hermitian. Send the sum "
            "of x times its conjugate.",
            row);
      if (is_real(format) && pair.imag() != 0)
        refuse("The covariance is complex, and the format {} is real. Use cf64.", name_of(format));
    }
  }
  if (is_semidefinite(sums)) return;
  refuse(
      "The covariance is not positive semidefinite, so no snapshots can have made it. Give the "
      "plain "
      "mean of x xᴴ, with its diagonal and every pair, and with no noise subtracted.");
}

WindowSums sums_of_covariance(std::span<const Complex> covariance, std::size_t sensors,
                              std::uint64_t snapshots, SampleFormat format) {
  WindowSums sums(sensors, format);
  if (covariance.size() != sensors * sensors) {
    refuse(
        "A covariance of {0} sensors has {0} x {0} entries, and this has {1}. Give one row per "
        "mark.",
        sensors, covariance.size());
  }
  check_count(snapshots);
  for (std::size_t i = 0; i < covariance.size(); ++i)
    check_finite(covariance[i], i / sensors, i % sensors);
  if (const auto at = first_asymmetry(covariance, sensors)) {
    refuse(
        "The covariance is not Hermitian: entry ({0}, {1}) is not the conjugate of ({1}, {0}). "
        "Give "
        "the mean of x xᴴ, with both of its triangles.",
        at->first, at->second);
  }
  sums.count = snapshots;
  Complex* pair = sums.pairs.data();
  for (std::size_t row = 0; row < sensors; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      *pair++ =
          static_cast<double>(snapshots) / 2 *
          (covariance[row * sensors + column] + std::conj(covariance[column * sensors + row]));
    }
  }
  check_sums(sums, sensors, format);
  return sums;
}

}  // namespace vernier
