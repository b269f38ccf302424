#include "diagnose/calibrate.h"

#include <algorithm>

#include "diagnose/channels.h"
#include "fail.h"
#include "numeric/eigenpairs.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Anything else must be 10 dB below the source, or it would bend the gains by more than a degree.
constexpr double kDominance = 10;

constexpr double kLargestStd = 0.1;

// The covariance that the array would see if the source stood at broadside.
Matrix steered_to_broadside(const Ruler& ruler, std::span<const WindowSums> bands,
                            std::span<const Place> frequencies) {
  const auto m = static_cast<Index>(ruler.sensors());
  Matrix covariance = Matrix::Zero(m, m);
  for (std::size_t b = 0; b < bands.size(); ++b) {
    for (Index at = 0; at < m * m; ++at) {
      const Place baseline = place_of(ruler, at % m) - place_of(ruler, at / m);
      covariance(at) += bands[b].pair(at % m, at / m) * turn(-dot(frequencies[b], baseline));
    }
  }
  return covariance;
}

struct OneSource {
  Vector response;
  RealVector noise;
};

// Factor analysis: covariance = response responseᴴ + diag(noise). It starts from equal shares of
// noise, which is all that two sensors can tell.
OneSource fit_one_source(const Matrix& covariance) {
  constexpr int kRounds = 30;
  const Index m = covariance.rows();
  const RealVector power = covariance.diagonal().real();
  OneSource fit{{}, power};
  for (int round = 0; round < kRounds; ++round) {
    const RealVector root = fit.noise.cwiseSqrt();
    const Matrix white =
        root.cwiseInverse().asDiagonal() * covariance * root.cwiseInverse().asDiagonal();
    const auto multiply = [&](const Vector& v) -> Vector { return product(white, v); };
    const Eigenpairs pairs = m <= 32 ? eigenpairs_of(white) : leading_eigenpairs(multiply, m, 3);
    const double floor =
        std::max((white.trace().real() - pairs.values(0)) / static_cast<double>(m - 1), 1e-9);
    fit.response = root.asDiagonal() * pairs.vectors.col(0) *
                   std::sqrt(std::max(pairs.values(0) - floor, 0.0));
    fit.noise = (power - fit.response.cwiseAbs2()).cwiseMax(1e-6 * power);
  }
  return fit;
}

// A second source leaves correlations that one cannot explain, in proportion to its power.
void check_dominance(const Matrix& covariance, const OneSource& fit, double snapshots,
                     double gain_std) {
  double explained = 0;
  double left = 0;
  double by_chance = 0;
  for (Index row = 0; row < covariance.rows(); ++row) {
    for (Index column = 0; column < row; ++column) {
      const double scale =
          std::sqrt(covariance(row, row).real()) * std::sqrt(covariance(column, column).real());
      const Complex model = fit.response(row) * std::conj(fit.response(column));
      explained += std::norm(model / scale);
      left += std::norm((covariance(row, column) - model) / scale);
      by_chance += 2 / snapshots;
    }
  }
  if (!(explained > 10 * by_chance && gain_std < kLargestStd)) {
    refuse(
        "The recording has no dominant source: nothing stands out enough from the noise. Use a "
        "stronger transmitter, or record for longer.");
  }
  if (explained < square(kDominance) * (left - by_chance)) {
    refuse(
        "The recording has no dominant source: the rest is only {:.1f} dB below the strongest, and "
        "must be 10. Record one transmitter alone, away from echoes.",
        std::max(5 * std::log10(explained / left), 0.0));
  }
}

}  // namespace

Response measure_response(const Ruler& ruler, std::span<const WindowSums> bands,
                          std::span<const Place> frequencies, const ChannelNames& names) {
  const std::size_t m = ruler.sensors();
  double snapshots = 0;
  for (const WindowSums& sums : bands) snapshots += static_cast<double>(sums.count);
  if (m < 2 || bands[0].channels.size() != m)
    refuse("Calibration needs one channel for each of at least two marks.");
  if (snapshots < 4.0 * m)
    refuse("Calibration needs at least {} snapshots. Record for longer.", 4 * m);
  if (is_real(bands[0].format)) {
    refuse(
        "Real narrowband samples have no phase to calibrate. Give complex ones, or a band to "
        "listen to.");
  }
  if (const Health health = check_channels(bands, true, ruler, names); !health.warnings.empty()) {
    refuse("The recording cannot calibrate every channel. {}", health.warnings[0].message);
  }
  const Matrix covariance = steered_to_broadside(ruler, bands, frequencies);
  if (!(covariance.diagonal().real().minCoeff() > 0))
    refuse("The recording has no dominant source: it is silent.");
  const OneSource fit = fit_one_source(covariance);

  const RealVector noise =
      fit.noise.cwiseQuotient(fit.response.cwiseAbs2());  // over the source's power
  Response result{
      {}, {}, std::sqrt(noise.mean() * (1 + noise.mean() / m) / (2 * snapshots)), snapshots};
  check_dominance(covariance, fit, snapshots, result.gain_std);

  // Gains are relative: to a geometric mean of 1, and to the phase of channel 0.
  const double size = std::exp(fit.response.cwiseAbs().array().log().mean());
  for (const Complex response : fit.response) {
    result.gains.push_back(response / std::polar(size, std::arg(fit.response(0))));
  }
  for (const double level : noise) result.noise.push_back(level / noise.mean());
  return result;
}

Calibration calibrate(const Ruler& ruler, const WindowSums& sums, double frequency) {
  const Place frequencies = {frequency};
  const Response response = measure_response(ruler, {&sums, 1}, {&frequencies, 1});
  return combine({&response, 1});
}

Calibration calibrate(const Ruler& ruler, const std::vector<CalibrationRecording>& recordings) {
  if (recordings.empty()) refuse("Calibration needs a recording. Give at least one.");
  std::vector<Response> responses;
  for (const auto& [sums, x, y, z] : recordings) {
    const Place frequency = {x, y, z};
    const std::string name = fmt::format("recording {}", responses.size());
    try {
      responses.push_back(measure_response(ruler, {&sums, 1}, {&frequency, 1}));
    } catch (const Error& error) {
      fail(error.code(), "In {}: {}", name, error.what());
    }
    responses.back().name = name;
  }
  return combine(responses);
}

void check_calibration(const Calibration& calibration, std::size_t sensors) {
  const auto& [gains, noise, gain_std] = calibration;
  if (gains.size() != sensors || (!noise.empty() && noise.size() != sensors)) {
    refuse("The calibration is for {} channels, and the ruler has {} marks. Calibrate this array.",
           gains.size() != sensors ? gains.size() : noise.size(), sensors);
  }
  const auto sound = [](auto value) { return std::abs(value) >= 1e-9 && std::abs(value) <= 1e9; };
  if (!std::all_of(gains.begin(), gains.end(), sound) ||
      !std::all_of(noise.begin(), noise.end(),
                   [&](double level) { return level > 0 && sound(level); }) ||
      !(gain_std >= 0 && gain_std <= 1)) {
    refuse(
        "The calibration has a gain or a noise level outside 1e-9 to 1e9, or an error above 1. "
        "Calibrate again.");
  }
}

}  // namespace vernier
