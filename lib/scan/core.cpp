#include "scan/core.h"

#include <algorithm>

namespace vernier::scan {
namespace {

// The run whose values have the largest sum.
Range best_run(const std::vector<double>& values) {
  Range best{0, 1};
  double best_sum = values[0];
  double sum = 0;
  for (Index first = 0, i = 0; i < std::ssize(values); ++i) {
    if (sum <= 0) first = i;
    sum = std::max(sum, 0.0) + values[i];
    if (sum > best_sum) best = {first, i + 1};
    best_sum = std::max(best_sum, sum);
  }
  return best;
}

// Along a seed's direction, each made when it is first needed.
class Readings {
 public:
  Readings(const Seed& seed, Residual& residual)
      : seed_(seed), residual_(residual), readings_(residual.bins().size()) {}

  const Reading& at(Index bin) {
    Reading& reading = readings_[bin];
    if (reading.noise == 0) reading = residual_.read_whitened(bin, seed_.direction);
    return reading;
  }

  Reading mean(Range range) {
    Reading sum;
    for (Index bin = range.first; bin < range.end; ++bin) {
      sum.excess += at(bin).excess / static_cast<double>(range.size());
      sum.noise += at(bin).noise / static_cast<double>(range.size());
    }
    return sum;
  }

  Index strongest_in(Range range) {
    Index peak = range.first;
    for (Index bin = range.first; bin < range.end; ++bin)
      peak = at(bin).excess > at(peak).excess ? bin : peak;
    return peak;
  }

  // Each end is where the sum of the excess over a bar is largest. The look ahead ends once that
  // sum has fallen by more than chance would let it within a transmitter.
  Range strong_part(const Reading& level) {
    const Bins& bins = residual_.bins();
    const double bar = std::clamp(level.noise, kCoreShare * level.excess, level.excess / 2);
    const auto gain_at = [&](Index bin) { return at(bin).noise == 0 ? 0 : at(bin).excess - bar; };
    const double patience =
        kLeastCore * bar + 10 * square(bins.deviation(level.noise + bar, 1)) / (level.excess - bar);
    std::vector<double> gains;
    for (Index bin = seed_.range.first; bin < seed_.range.end; ++bin) gains.push_back(gain_at(bin));
    const Range start = best_run(gains).shifted(seed_.range.first);
    const Index peak = strongest_in(start);
    Vector at_peak = seed_.direction;
    follow(peak, at_peak, 1);
    const auto last_from = [&](Index sense) {
      Vector direction = at_peak;
      Index last = peak;
      double sum = 0;
      for (Index bin = last + sense; bin >= 0 && bin < bins.size() && sum > -patience;
           bin += sense) {
        follow(bin, direction, kFastestDrift);
        sum += gain_at(bin);
        if (sum <= 0 && !start.holds(bin)) continue;
        last = bin;
        sum = 0;
      }
      return last;
    };
    Range range =
        up_to_steps({last_from(-1), last_from(1) + 1}, peak, at_peak, level.noise, residual_);
    while (range.size() < kLeastCore) {
      const bool is_below = range.end == bins.size() ||
                            (range.first > 0 && at(range.first - 1).excess > at(range.end).excess);
      is_below ? --range.first : ++range.end;
    }
    return range;
  }

 private:
  // Reads a bin anew, along a direction that may turn by so much to meet its signal.
  void follow(Index bin, Vector& direction, double most) {
    readings_[bin] = residual_.read_whitened(bin, direction);
    const auto lone = residual_.lone_signal(bin, direction, readings_[bin]);
    if (lone && turn_between(*lone, direction) <= most)
      readings_[bin] = residual_.read_whitened(bin, direction = *lone);
  }

  const Seed& seed_;
  Residual& residual_;
  std::vector<Reading> readings_;
};

}  // namespace

Core core_of(const Seed& seed, Residual& residual) {
  const Bins& bins = residual.bins();
  Readings readings(seed, residual);
  const Reading level = readings.mean(seed.range);
  if (!(level.excess > 0)) return {seed.range};
  Core core{readings.strong_part(level)};
  const Range range = core.range;
  core.peak = readings.strongest_in(range);
  core.heading = heading_of(range, residual);
  double sum = 1e-300;
  for (Index bin = range.first; bin < range.end; ++bin) {
    const double excess = std::max(readings.at(bin).excess, 0.0);
    const double offset = static_cast<double>(bin) - range.middle();
    sum += excess;
    core.middle += excess * offset;
    core.spread += excess * square(offset);
  }
  core.spread = std::sqrt(std::max(core.spread / sum - square(core.middle / sum), 0.0));
  core.middle = range.middle() + core.middle / sum;
  const Reading mean = readings.mean(range);
  const double snr = mean.excess / mean.noise;
  core.excess = std::max(mean.excess, 0.0);
  core.doubt = static_cast<double>(bins.sensors() - 1) * (1 + snr) /
               (bins.snapshots(range.size()) * square(snr));
  return core;
}

}  // namespace vernier::scan
