#include "array/level_spread.h"

#include <bit>

#include "array/peak_shape.h"
#include "array/wave_series.h"
#include "numeric/fft.h"

namespace vernier {

std::size_t level_nodes(double longest) {
  return std::bit_ceil(2 * WaveSeries::terms_for(longest));
}

// The array hears only so many harmonics of the azimuth. So waves at even steps all the way round
// make the sum exact, if their weights have the peak's harmonics up to there.
Manifold::Spread level_spread(const std::vector<Place>& places, double longest, const Sky& sky,
                              const Direction& direction, const Extent& extent,
                              const Vector& amplitudes) {
  Fft fft(level_nodes(longest * std::hypot(direction[0], direction[1])));
  const auto nodes = static_cast<Index>(fft.size());
  for (Index l = 0; l < nodes; ++l) {
    const Taper taper(extent.shape, extent.width * static_cast<double>(std::min(l, nodes - l)));
    fft.input()[l] = Complex(taper.value, taper.slope) / static_cast<double>(nodes);
  }
  // Both are even, so each keeps to its own part.
  const Eigen::Map<const Vector> weights(fft.transform().data(), nodes);

  const std::array<Place, 2> tangents = sky.tangents(direction);
  Matrix waves(amplitudes.size(), nodes);
  std::array<Matrix, 2> slopes = {waves, waves};
  for (Index k = 0; k < nodes; ++k) {
    const Complex by = turn(static_cast<double>(k) / static_cast<double>(nodes));
    for (Index i = 0; i < waves.rows(); ++i) {
      const Complex level = times(by, {places[i][0], places[i][1]});
      const Place place = {level.real(), level.imag(), places[i][2]};
      const Complex wave = waves(i, k) = times(amplitudes(i), turn(dot(place, direction)));
      for (const std::size_t axis : {0, 1})
        slopes[axis](i, k) =
            kTwoPi * dot(place, tangents[axis]) * Complex(-wave.imag(), wave.real());
    }
  }
  const Matrix weighted = waves * weights.real().asDiagonal();
  Manifold::Spread spread{
      outer(weighted, waves), {}, outer(waves * weights.imag().asDiagonal(), waves)};
  for (const std::size_t axis : {0, 1}) {
    const Matrix half = outer(slopes[axis], weighted);
    spread.by_direction[axis] = half + half.adjoint();
  }
  return spread;
}

}  // namespace vernier
