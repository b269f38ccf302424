#include "paper/lags.h"

#include <algorithm>

#include "fail.h"

namespace vernier {

std::vector<Lag> mean_lags(const Ruler& ruler, const Distances& distances, const WindowSums& sums) {
  std::vector<Lag> lags(distances.values().size());
  for (std::size_t row = 0; row < ruler.sensors(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      const auto [index, reversed] = distances.place(row, column);
      lags[index].mean += reversed ? sums.pair(column, row) : sums.pair(row, column);
      ++lags[index].pairs;
    }
  }
  const auto snapshots = static_cast<double>(std::max<std::uint64_t>(sums.count, 1));
  for (std::size_t i = 0; i < lags.size(); ++i) {
    Lag& lag = lags[i];
    lag.distance = distances.values()[i];
    lag.mean /= snapshots * lag.pairs;
    // Halfway round a circulant, a lag is its own conjugate.
    if (ruler.circulant() && 2 * lag.distance == ruler.aperture()) lag.mean.imag(0);
  }
  return lags;
}

double scatter_of(const Problem& problem) {
  const auto count = static_cast<double>(problem.sums.count);
  const std::size_t spare = problem.sums.pairs.size() - problem.lags.size();
  double sum = 0;
  for (std::size_t row = 0; row < problem.ruler.sensors(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      const auto [index, reversed] = problem.distances.place(row, column);
      const auto pair = reversed ? problem.sums.pair(column, row) : problem.sums.pair(row, column);
      // A real sample's square varies twice as much as its product with another.
      const double chance = row == column && is_real(problem.sums.format) ? 2 : 1;
      sum += std::norm(pair / (count * problem.unit) - problem.lags[index].mean) / chance;
    }
  }
  return spare == 0 ? 1
                    : sum * count / (static_cast<double>(spare) * std::norm(problem.lags[0].mean));
}

void check_measured(const Request& request, const Block& block) {
  if (request.distances.measures(block)) return;
  refuse(
      "The marks do not measure the ruler's block of stride {} and shift {}. Use the ruler file "
      "unchanged, or the method ml, which needs no blocks.",
      block.stride, block.shift);
}

std::vector<std::complex<double>> lags_of(const Block& block, const Problem& problem) {
  std::vector<std::complex<double>> values(block.length);
  for (std::uint32_t s = 0; s < block.length; ++s) {
    const auto [index, reversed] = problem.distances.locate(offset_of(block, s)).value();
    values[s] = reversed ? std::conj(problem.lags[index].mean) : problem.lags[index].mean;
  }
  return values;
}

}  // namespace vernier
