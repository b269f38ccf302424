#include "estimate/average.h"

#include <utility>

#include "estimate/ml.h"
#include "fail.h"

namespace vernier {

namespace {

// How far pairs at one distance disagree, over what chance would make them.
double scatter_of(const Problem& problem) {
  const auto count = static_cast<double>(problem.sums.count);
  const std::size_t spare = problem.sums.pairs.size() - problem.lags.size();
  double sum = 0;
  for (std::size_t row = 0; row < problem.ruler.sensors(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      const auto [index, reversed] = problem.distances.place(row, column);
      const auto pair = reversed ? problem.sums.pair(column, row) : problem.sums.pair(row, column);
      sum += std::norm(pair / (count * problem.unit) - problem.lags[index].mean);
    }
  }
  return spare == 0 ? 1
                    : sum * count / (static_cast<double>(spare) * std::norm(problem.lags[0].mean));
}

}  // namespace

void check_average(const Request& request) {
  const Distances& distances = request.distances;
  if (!distances.complete()) {
    refuse(
        "The method average needs a complete ruler, and this one measures only {} of {} "
        "distances: the first that is missing is {}. Use the method ml, which takes any ruler.",
        distances.values().size(), distances.needed(), distances.prefix());
  }
  if (request.options.sources != 0) check_ml(request);
}

Estimate estimate_average(const Problem& problem) {
  const std::size_t order = problem.ruler.aperture();
  std::vector<std::complex<double>> column(order);
  for (const Lag& lag : problem.lags) {
    column[lag.distance] = lag.mean * problem.unit;
    if (problem.ruler.circulant() && lag.distance > 0) {
      column[order - lag.distance] = std::conj(column[lag.distance]);
    }
  }
  // A matrix of any rank need not be made of lines, so they are sought only when asked for.
  Estimate result;
  result.noise = column[0].real();
  result.misfit = scatter_of(problem);
  if (problem.options.sources != 0) result = estimate_ml(problem);
  result.toeplitz = Toeplitz::from_column(std::move(column), problem.ruler.circulant());
  return result;
}

}  // namespace vernier
