#include "track/channel.h"

#include <algorithm>
#include <cmath>

#include "numeric/circle.h"

namespace vernier {

std::optional<double> channel_cost(const Tracker::Track& track, const Source& source) {
  if (!has_channel(track)) return 0;
  const double bandwidth = source.bandwidth_hz.value_or(0);
  const double offset = std::abs(source.center_hz.value_or(0) - track.center_hz);
  const auto [narrower, wider] = std::minmax(bandwidth, track.bandwidth_hz);
  if (offset > wider / 2 || narrower == 0) return std::nullopt;
  // The band's edge is three standard deviations from its centre.
  return square(6 * offset / wider) + 2 * std::log(wider / narrower);
}

// A window that catches only an instant of a burst hears a wide, weak click, which says little.
void retune(Tracker::Track& track, const Source& source) {
  const double bandwidth = source.bandwidth_hz.value_or(0);
  if (!has_channel(track) || bandwidth == 0) return;
  const double odds = (source.power + 1e-300) / (track.power + 1e-300);
  const double widening = bandwidth / track.bandwidth_hz;
  track.center_hz += (source.center_hz.value_or(0) - track.center_hz) *
                     std::min(2 / (1 + square(widening) / odds), 1.0);
  track.bandwidth_hz *= std::pow(widening, 1 / (1 + 1 / odds));
}

}  // namespace vernier
