#include "diagnose/response.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "fail.h"
#include "numeric/circle.h"

namespace vernier {
namespace {

// Two recordings may differ by this rms, in radians or nepers: 20° or 3 dB. Coupling between
// antennas stays below it, and one gain for each channel could not describe more.
constexpr double kGross = 0.35;

// A disagreement counts once chance would give it in fewer than 1 of 100 calibrations.
constexpr double kChanceSigmas = 2.33;

constexpr double kDecibelsPerNeper = 20 / std::numbers::ln10;

using Logs = std::vector<Complex>;  // of gains: the size in nepers, and the phase

// log(gains / reference), less the level and the phase that all channels share. A noisy channel has
// less say in those.
Logs log_ratio(const Response& response, const Response& reference) {
  const std::size_t m = response.gains.size();
  Logs logs(m);
  Complex direction;
  for (std::size_t i = 0; i < m; ++i) {
    logs[i] = response.gains[i] / reference.gains[i];
    direction += logs[i] / (std::abs(logs[i]) * reference.noise[i]);
  }
  Complex shared;
  double weight = 0;
  for (std::size_t i = 0; i < m; ++i) {
    logs[i] = std::log(logs[i] * std::polar(1.0, -std::arg(direction)));
    shared += logs[i] / reference.noise[i];
    weight += 1 / reference.noise[i];
  }
  for (Complex& each : logs) each -= shared / weight;
  return logs;
}

struct Difference {
  double size = 0;  // rms
  double phase = 0;
  bool is_gross = false;
};

Difference difference_of(const Response& a, const Response& b) {
  const auto freedom = static_cast<double>(a.gains.size() - 1);
  double size = 0;
  double phase = 0;
  for (const Complex each : log_ratio(a, b)) {
    size += square(each.real()) / freedom;
    phase += square(each.imag()) / freedom;
  }
  const double by_chance = 4 * (square(a.gain_std) + square(b.gain_std));
  return {std::sqrt(size), std::sqrt(phase), std::max(size, phase) > square(kGross) + by_chance};
}

// Names first the recording that differs from the most others.
void check_agreement(std::span<const Response> responses) {
  const Response* odd = nullptr;
  std::vector<const Response*> most;
  for (const Response& each : responses) {
    std::vector<const Response*> rivals;
    for (const Response& other : responses) {
      if (difference_of(each, other).is_gross) rivals.push_back(&other);
    }
    if (rivals.size() <= most.size()) continue;
    odd = &each;
    most = std::move(rivals);
  }
  if (odd == nullptr) return;
  const Difference difference = difference_of(*odd, *most[0]);
  refuse(
      "The recordings disagree: the gains from {} differ from those from {} by {:.0f}° and {:.1f} "
      "dB rms, and may by {:.0f}° or {:.0f} dB. Check each angle and its sign, that the angles are "
      "in the order of the recordings, the spacing and the marks, and that the receivers were not "
      "retuned in between.",
      odd->name, most[0]->name, difference.phase * kDegreesPerRadian,
      difference.size * kDecibelsPerNeper, kGross * kDegreesPerRadian, kGross * kDecibelsPerNeper);
}

struct Mean {
  Logs logs;
  double weight = 0;  // one over its variance
};

// `between` is the variance by which the true gains change from one recording to another.
Mean mean_of(std::span<const Response> responses, const std::vector<Logs>& logs, double between) {
  Mean mean{Logs(logs[0].size())};
  for (std::size_t r = 0; r < logs.size(); ++r) {
    const double weight = 1 / (square(responses[r].gain_std) + between);
    for (std::size_t i = 0; i < logs[r].size(); ++i) mean.logs[i] += weight * logs[r][i];
    mean.weight += weight;
  }
  for (Complex& each : mean.logs) each /= mean.weight;
  return mean;
}

// Wilson and Hilferty's approximation.
double chi_square_quantile(double freedom, double sigmas) {
  const double variance = 2 / (9 * freedom);
  return freedom * std::pow(1 - variance + sigmas * std::sqrt(variance), 3);
}

// DerSimonian and Laird's estimate from Cochran's Q, with weights w = 1 / gain_std²:
// (Q per channel - (recordings - 1)) / (Σw - Σw² / Σw). One error stands for size and phase, so it
// is that of the worse.
double variance_between(std::span<const Response> responses, const std::vector<Logs>& logs) {
  const Mean mean = mean_of(responses, logs, 0);
  std::array<double, 2> q{};
  double pairs = 0;  // Σ w w over the pairs, since the difference above could cancel
  double earlier = 0;
  for (std::size_t r = 0; r < logs.size(); ++r) {
    const double weight = 1 / square(responses[r].gain_std);
    for (std::size_t i = 0; i < logs[r].size(); ++i) {
      const Complex error = logs[r][i] - mean.logs[i];
      q[0] += weight * square(error.real()) / responses[r].noise[i];
      q[1] += weight * square(error.imag()) / responses[r].noise[i];
    }
    pairs += weight * earlier;
    earlier += weight;
  }
  const auto channels = static_cast<double>(mean.logs.size() - 1);
  const double freedom = channels * static_cast<double>(logs.size() - 1);
  const double worse = std::max(q[0], q[1]);
  if (worse < chi_square_quantile(freedom, kChanceSigmas)) return 0;
  return (worse - freedom) / channels * mean.weight / (2 * pairs);
}

// A gain's error in use is that of the mean, and the way it changes with the angle.
Response pooled(std::span<const Response> responses) {
  check_agreement(responses);
  const Response& reference = *std::min_element(
      responses.begin(), responses.end(),
      [](const Response& a, const Response& b) { return a.gain_std < b.gain_std; });
  std::vector<Logs> logs;
  for (const Response& each : responses) logs.push_back(log_ratio(each, reference));
  const double between = variance_between(responses, logs);
  const Mean mean = mean_of(responses, logs, between);

  const std::size_t m = mean.logs.size();
  const Complex total = std::accumulate(mean.logs.begin(), mean.logs.end(), Complex());
  const Complex shared(total.real() / static_cast<double>(m), mean.logs[0].imag());
  Response all{reference.gains, std::vector(m, 0.0), std::sqrt(1 / mean.weight + between)};
  for (const Response& each : responses) all.snapshots += each.snapshots;
  for (std::size_t i = 0; i < m; ++i) {
    all.gains[i] *= std::exp(mean.logs[i] - shared);
    for (const Response& each : responses)
      all.noise[i] += each.noise[i] * each.snapshots / all.snapshots;
  }
  return all;
}

}  // namespace

Calibration combine(std::span<const Response> responses) {
  Response all = responses.size() == 1 ? responses[0] : pooled(responses);
  // Noise levels that differ only by chance would do more harm than good.
  const auto [least, most] = std::minmax_element(all.noise.begin(), all.noise.end());
  if (*most / *least <= 1 + 10 / std::sqrt(all.snapshots) + 10 * all.gain_std) all.noise.clear();
  return {std::move(all.gains), std::move(all.noise), all.gain_std};
}

}  // namespace vernier
