#include "steer/mask.h"

#include <algorithm>

#include "steer/sensors.h"

namespace vernier::steer {
namespace {

// Beside a talker's direct wave of power 1: its echoes, and what no two microphones share.
constexpr double kEchoes = 0.3;
constexpr double kUnshared = 0.01;

double power_through(const std::vector<Complex>& weights, std::span<const Complex> cell) {
  Complex sum;
  for (std::size_t i = 0; i < cell.size(); ++i) sum += times(std::conj(weights[i]), cell[i]);
  return std::norm(sum);
}

}  // namespace

// A talker's cells have the covariance a aᴴ + N at some level. Its inverse is N⁻¹ less one beam.
Mask::Mask(std::span<const Place> directions, const Heard& heard, const Outcome& estimate) {
  const Sensors sensors(heard, estimate);
  for (const Heard::Band& band : heard.bands) {
    const Matrix echoes = kEchoes * sensors.diffuse(band) + kUnshared * sensors.white();
    const Matrix whitener = invert_lower(cholesky(echoes).value_or(sensors.white()));
    const Matrix whitened = product(whitener, sensors.steering(directions, band));
    const Matrix beams = inner(whitener, whitened);
    Band& own = bands_.emplace_back();
    for (Index i = 0; i < whitener.rows(); ++i)
      own.whitener.push_back(sensors.for_raw_channels(whitener.row(i).adjoint()));
    for (Index k = 0; k < beams.cols(); ++k) {
      const double det = 1 + whitened.col(k).squaredNorm();
      own.talkers.push_back(
          {sensors.for_raw_channels(beams.col(k) / std::sqrt(det)), std::log(det)});
    }
  }
}

// At the level that suits it best, a cell's likelihood is 1 / (det C · (xᴴ C⁻¹ x)ᵐ).
double Mask::share(std::size_t band, std::span<const Complex> cell) const {
  const Band& own = bands_[band];
  double energy = 0;
  for (const Row& row : own.whitener) energy += power_through(row, cell);
  if (!(energy > 0)) return 1;
  const auto cost_of = [&](const Talker& talker) {
    const double left = std::max(1 - power_through(talker.beam, cell) / energy, 1e-12);
    return talker.log_det + static_cast<double>(own.whitener.size()) * std::log(left);
  };
  const double wanted = cost_of(own.talkers[0]);
  double odds = 1;
  for (const Talker& other : std::span(own.talkers).subspan(1))
    odds += std::exp(wanted - cost_of(other));
  return 1 / odds;
}

}  // namespace vernier::steer
