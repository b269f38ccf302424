#include "room/delays.h"

#include <algorithm>
#include <bit>

#include "numeric/fft.h"
#include "numeric/phasor.h"

namespace vernier::room {
namespace {

// As a share of a frame. What one beam leaks into the other has a shorter lag.
constexpr double kShortestLag = 0.045;

// What a third sound leaks into both can be sure in a long window, but it is never much. So this
// share of a whole repetition counts as chance.
constexpr double kFaintRepetition = 0.003;

}  // namespace

Beam beam_toward(const Ear& ear, const Direction& direction) {
  const std::vector<Place>& places = ear.microphones().places;
  const Index m = std::ssize(places);
  Vector wave(m);
  Vector step(m);
  for (Index i = 0; i < m; ++i) {
    wave(i) = phasor(dot(places[i], direction) * ear.plan().first_spacing);
    step(i) = phasor(dot(places[i], direction) * ear.plan().spacing_per_bin);
  }
  Beam beam;
  for (const Ear::Bin& bin : ear.bins()) {
    Vector& steering = beam.steering.emplace_back(wave);
    for (Index i = 0; i < m; ++i) wave(i) = times(wave(i), step(i));
    if (!bin.whitener) continue;
    bin.whitener->apply({steering.data(), places.size()});
    steering *= 1 / steering.norm();
    for (const Ear::Cell& cell : bin.cells) {
      const auto values = ear.values_of(cell);
      Complex sum;
      for (Index i = 0; i < m; ++i) sum += times(std::conj(steering(i)), values[i]);
      beam.values.push_back(sum);
    }
  }
  return beam;
}

// Each cell is split between the two by least squares. If one is the other's echo, the phase
// between the parts turns steadily with the frequency, and a transform over the bins finds the lag.
double repetition(const Ear& ear, const Beam& origin, const Beam& echo,
                  const Eigen::VectorXf& weights) {
  Fft fft(std::bit_ceil(2 * ear.bins().size()));
  double chance = 1e-30;
  double most = 0;
  std::size_t at = 0;
  for (std::size_t b = 0; b < ear.bins().size(); ++b) {
    const Complex overlap = origin.steering[b].dot(echo.steering[b]);
    for (const Ear::Cell& cell : ear.bins()[b].cells) {
      const Complex x = origin.values[at];
      const Complex y = echo.values[at++];
      const double weight = weights(cell.onset);
      if (weight == 0) continue;
      const Complex product =
          weight * times(x - times(overlap, y), std::conj(y - times(std::conj(overlap), x)));
      fft.input()[b] += product;
      chance += std::norm(product);
      most += std::sqrt(std::norm(product));
    }
  }
  const auto lags = fft.transform();
  const auto shortest = static_cast<std::size_t>(kShortestLag * static_cast<double>(lags.size()));
  double highest = 0;
  for (std::size_t k = shortest + 1; k < lags.size() / 3; ++k)
    highest = std::max(highest, std::norm(lags[k]));
  return highest / (chance + kFaintRepetition * square(most));
}

}  // namespace vernier::room
