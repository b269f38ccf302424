#include "ruler/profile.h"

#include <algorithm>
#include <numeric>

#include "ruler/beam.h"
#include "ruler/distances.h"

namespace vernier {
namespace {

// The sum of the sensors' squared distances from their centre.
double spread_of(const Ruler& ruler) {
  const auto m = static_cast<double>(ruler.sensors());
  if (!ruler.places().empty()) return m * Beam(ruler.places()).axes()[0].variance;
  const double mean = std::accumulate(ruler.marks().begin(), ruler.marks().end(), 0.0) / m;
  double spread = 0;
  for (const std::uint32_t mark : ruler.marks()) spread += square(mark - mean);
  return spread;
}

}  // namespace

std::vector<Peak> highest_sidelobes(const Marks& marks, std::size_t count,
                                    const MustStop& must_stop) {
  const Distances distances((Ruler(marks)));
  LagForm pattern(distances.values().size());
  for (std::size_t row = 0; row < marks.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      pattern[distances.place(row, column).index] += row == column ? 1 : 2;
    }
  }
  Scanner scanner(distances.values());
  scanner.stop_when(must_stop);
  // The pattern is even, so each peak is found twice.
  std::vector<Peak> peaks = scanner.peaks(pattern, 2 * count + 1);
  const double main_lobe = 0.25 / std::max(distances.values().back(), 1U);
  std::erase_if(peaks, [&](const Peak& peak) {
    return peak.frequency < main_lobe && peak.frequency > -0.5 + 1e-9;
  });
  return peaks;
}

Profile profile_of(const Ruler& ruler, const MustStop& must_stop) {
  const Distances distances(ruler);
  const std::size_t m = ruler.sensors();
  Profile profile{distances.values().size() - 1, distances.needed() - distances.values().size()};
  profile.repeats = m * (m - 1) / 2 - profile.distances;
  if (!ruler.places().empty()) return profile;
  // A planned ruler's sidelobes are nearly level, so the highest cell need not be the highest peak.
  constexpr std::size_t kRivals = 16;
  if (const auto peaks = highest_sidelobes(ruler.marks(), kRivals, must_stop);
      m > 1 && !peaks.empty()) {
    profile.sidelobe = std::min(peaks[0].height() / static_cast<double>(m * m), 1.0);
  }
  return profile;
}

Forecast forecast(const Ruler& ruler, double sidelobe, double snr, double snapshots) {
  const auto m = static_cast<double>(ruler.sensors());
  const double spread = spread_of(ruler);
  const double noise_factor = 1 + 1 / (m * snr);

  Forecast result;
  result.frequency_std = std::sqrt(noise_factor / (2 * snapshots * snr * square(kTwoPi) * spread));
  // Over the matrix, the mean square distance is d² / 6. A lost phase cannot cost more than √2.
  const double phase_error = kTwoPi * result.frequency_std * ruler.aperture() / std::sqrt(6.0);
  result.matrix_error =
      std::sqrt(std::min(square(phase_error), 2.0) + square(noise_factor) / snapshots);
  // Nats that the true frequency gains. Half as much again as ml's penalty is nearly always found.
  const double gain = snapshots * (m * snr - std::log1p(m * snr));
  result.detected = gain > 1.5 * (std::log(8.0 * ruler.aperture()) + std::log(snapshots) / 2 + 10);
  result.unambiguous = result.detected && gain * (1 - sidelobe) > 20;
  return result;
}

}  // namespace vernier
