#include "paper/average.h"

#include <utility>

#include "fail.h"
#include "paper/lags.h"

namespace vernier {

void check_average(const Request& request) {
  const Distances& distances = request.distances;
  if (!distances.complete()) {
    refuse(
        "The method average needs a complete ruler, and this one measures only {} of {} "
        "distances: the first that is missing is {}. Use the method ml, which takes any ruler.",
        distances.values().size(), distances.needed(), distances.prefix());
  }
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
  Estimate result;
  result.noise = column[0].real();
  result.misfit = scatter_of(problem);
  result.toeplitz = Toeplitz::from_column(std::move(column), problem.ruler.circulant());
  return result;
}

}  // namespace vernier
