#include "scan/profile.h"

#include <algorithm>
#include <numeric>

namespace vernier::scan {
namespace {

constexpr double kOutside = 0.005;  // of the power, on each side

// Of the power that stands above the noise in a transmitter's bins.
constexpr double kLeastOwnShare = 0.8;

// The variance in time of a frame's squared Hann window, over the frame squared.
constexpr double kFrameVariance = 0.02;

// Those that the DC spike hides follow their neighbours.
std::vector<double> powers_in(Range range, const Emission& emission, const Bins& bins) {
  std::vector<double> powers;
  for (Index bin = range.first; bin < range.end; ++bin) {
    Range blind{bin, bin};
    while (bins.is_blind(bins.wrapped(blind.first))) --blind.first;
    while (bins.is_blind(bins.wrapped(blind.end))) ++blind.end;
    powers.push_back(
        std::sqrt(std::max(emission.power_at(blind.first) * emission.power_at(blind.end), 0.0)));
    if (blind.size() == 0) powers.back() = emission.power_at(bin);
  }
  return powers;
}

// How many bins from this end hold so much.
template <class Iterator>
double bins_holding(double power, Iterator first, Iterator end) {
  double count = 0;
  for (; first != end && *first < power; ++first, ++count) power -= *first;
  return first == end ? count : count + power / *first;
}

}  // namespace

Profile profile_of(const Emission& emission, const Bins& bins) {
  Range range = emission.reach;
  if (range.size() > bins.size()) range = bins.around(emission.core.middle());
  const std::vector<double> powers = powers_in(range, emission, bins);
  const double total = std::max(std::reduce(powers.begin(), powers.end()), emission.level);
  const double low = bins_holding(kOutside * total, powers.begin(), powers.end());
  const double high = static_cast<double>(powers.size()) -
                      bins_holding(kOutside * total, powers.rbegin(), powers.rend());
  double sum = 0;
  double moment = 0;
  for (auto i = static_cast<std::size_t>(low); static_cast<double>(i) < high; ++i) {
    sum += powers[i];
    moment += powers[i] * static_cast<double>(i);
  }
  const double centre =
      sum > 0 ? static_cast<double>(range.first) + std::clamp(moment / sum, low - 0.5, high - 0.5)
              : emission.core.middle();
  return {centre, std::sqrt(std::max(square(high - low) - square(bins.tone_width()), 1.0)),
          total * bins.unit() / static_cast<double>(bins.sensors()), emission.noise * bins.unit()};
}

std::optional<Burst> burst_of(const Transmitter& transmitter, const Bins& bins) {
  constexpr double kQuantile = 4;
  const SpectrumSums& sums = bins.sums();
  const auto frames = static_cast<double>(sums.frames);
  const auto m = static_cast<double>(bins.sensors());
  double all = 0;
  double own = 0;
  double timed = 0;
  double twice_timed = 0;
  for (const Index bin : transmitter.channel.bins) {
    for (std::size_t i = 0; i < sums.sensors; ++i) all += sums.real(i, i)[bin] / frames;
    own += transmitter.emission.power_at(bin) * bins.unit();
    timed += sums.timed_power()[bin] / frames;
    twice_timed += sums.twice_timed_power()[bin] / frames;
  }
  const Index count = std::ssize(transmitter.channel.bins);
  const double noise = m * static_cast<double>(count) * transmitter.emission.noise * bins.unit();
  const double signal = all - noise;
  if (!(signal > 0 && own > kLeastOwnShare * signal)) return std::nullopt;
  const double mean = (timed - noise * sums.times / frames) / signal;
  const double variance =
      (twice_timed - noise * sums.squared_times / frames) / signal - square(mean);
  const double steady = sums.squared_times / frames - square(sums.times / frames);
  const double doubt = (1 + noise / (signal * std::sqrt(m))) / std::sqrt(bins.snapshots(count));
  if (!(variance < (1 - kQuantile * doubt) * steady)) return std::nullopt;
  const double blur = kFrameVariance * square(static_cast<double>(sums.frame));
  const double half = std::sqrt(3 * std::max(variance - blur, blur));
  const double middle = static_cast<double>(sums.origin) + mean;
  return Burst{middle - half, middle + half};
}

}  // namespace vernier::scan
