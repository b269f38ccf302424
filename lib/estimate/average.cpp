#include "estimate/average.h"

#include <utility>

#include "estimate/lags.h"
#include "estimate/ml.h"
#include "fail.h"

namespace vernier {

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
  if (problem.options.sources != 0) {
    result = estimate_ml(problem);
  } else {
    result.noise = column[0].real();
    result.misfit = scatter_of(problem);
  }
  result.toeplitz = Toeplitz::from_column(std::move(column), problem.ruler.circulant());
  return result;
}

}  // namespace vernier
