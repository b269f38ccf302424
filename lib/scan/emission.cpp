#include "scan/emission.h"

#include <algorithm>
#include <utility>

namespace vernier::scan {
namespace {

// Standard deviations: by which a stretch of skirt must stand above the noise, and by which one bin
// may stray.
constexpr double kSkirtQuantile = 2;
constexpr double kStrayQuantile = 4;

constexpr Index kLeastCore = 3;  // bins, as a tone has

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

// Absorbs one side's skirt, in stretches that grow with the distance. Returns the bin after it.
Index extract_skirt(Index from, Index limit, Index sense, Emission& emission, Residual& residual) {
  const Bins& bins = residual.bins();
  double envelope = kCoreShare * emission.level;
  const double stray = bins.deviation(kStrayQuantile, 1);
  std::vector<std::pair<Index, Reading>> stretch;
  for (Index at = from; at != limit;) {
    const Index wanted = std::max({kLeastCore, emission.core.size() / 4, std::abs(at - from) / 2});
    const Index count = std::min(wanted, std::abs(limit - at));
    stretch.clear();
    double weights = 0;
    double mean = 0;
    for (Index bin = at; bin != at + sense * count; bin += sense) {
      const Reading reading =
          residual.read(bins.wrapped(bin), emission.signature.at(static_cast<double>(bin)));
      if (reading.noise == 0) continue;
      const double noise = reading.noise / reading.share;
      if (reading.power() > kRipple * envelope + stray * noise) continue;
      stretch.emplace_back(bin, reading);
      const double weight = 1 / square(noise + envelope);
      weights += weight;
      mean += weight * reading.power();
    }
    if (!stretch.empty()) {
      mean /= weights;
      const Index kept = std::ssize(stretch);
      const double noise = std::sqrt(static_cast<double>(kept) / weights) - envelope;
      if (mean < kSkirtQuantile * bins.deviation(noise, kept)) return at;
      envelope = std::min(envelope, mean);
    } else if (!bins.is_blind(bins.wrapped(at))) {
      return at;
    }
    for (const auto& [bin, reading] : stretch) {
      residual.absorb(bins.wrapped(bin), emission.signature.at(static_cast<double>(bin)), reading);
      emission.power_at(bin) = reading.power();
    }
    at += sense * count;
  }
  return limit;
}

}  // namespace

double Emission::power_in(Range range) const {
  double sum = 0;
  for (Index bin = range.first; bin < range.end; ++bin) sum += power_at(bin);
  return sum;
}

// Each end is where the sum of the excess over a bar is largest. The look ahead ends once that sum
// has fallen by more than chance would let it within a transmitter.
Core core_of(const Seed& seed, Residual& residual) {
  const Bins& bins = residual.bins();
  std::vector<Reading> readings(bins.size());
  const auto read = [&](Index bin) -> const Reading& {
    return readings[bin] = residual.read_whitened(bin, seed.direction);
  };
  double level = 0;
  double noise = 0;
  for (Index bin = seed.range.first; bin < seed.range.end; ++bin) {
    level += read(bin).excess / static_cast<double>(seed.range.size());
    noise += readings[bin].noise / static_cast<double>(seed.range.size());
  }
  if (!(level > 0)) return {seed.range, seed.range.middle()};
  const double bar = std::clamp(noise, kCoreShare * level, level / 2);
  std::vector<double> gains;
  for (Index bin = seed.range.first; bin < seed.range.end; ++bin)
    gains.push_back(readings[bin].noise == 0 ? 0 : readings[bin].excess - bar);
  const Range start = best_run(gains).shifted(seed.range.first);
  const double patience =
      kLeastCore * bar + 10 * square(bins.deviation(noise + bar, 1)) / (level - bar);
  const auto last_from = [&](Index last, Index sense) {
    double sum = 0;
    for (Index bin = last + sense; bin >= 0 && bin < bins.size() && sum > -patience; bin += sense) {
      if (read(bin).noise == 0) continue;
      sum += readings[bin].excess - bar;
      if (sum <= 0) continue;
      last = bin;
      sum = 0;
    }
    return last;
  };
  Core core{{last_from(start.first, -1), last_from(start.end - 1, 1) + 1}};
  for (Range& range = core.range; range.size() < kLeastCore;) {
    const bool is_below =
        range.end == bins.size() ||
        (range.first > 0 && readings[range.first - 1].excess > readings[range.end].excess);
    is_below ? --range.first : ++range.end;
  }
  double sum = 0;
  for (Index bin = core.range.first; bin < core.range.end; ++bin) {
    const double excess = std::max(readings[bin].excess, 0.0);
    const double offset = static_cast<double>(bin) - core.range.middle();
    sum += excess;
    core.middle += excess * offset;
    core.spread += excess * square(offset);
    core.excess += readings[bin].excess / static_cast<double>(core.range.size());
  }
  core.spread = std::sqrt(std::max(core.spread / sum - square(core.middle / sum), 0.0));
  core.middle = core.range.middle() + core.middle / sum;
  return core;
}

Reading mean_reading(Range range, Signature& signature, Residual& residual) {
  Reading mean{0, 0, 0};
  double count = 0;
  for (Index bin = range.first; bin < range.end; ++bin) {
    const Reading reading =
        residual.read(residual.bins().wrapped(bin), signature.at(static_cast<double>(bin)));
    if (reading.noise == 0) continue;
    ++count;
    mean = {mean.excess + reading.excess, mean.noise + reading.noise, mean.share + reading.share};
  }
  return count == 0 ? Reading()
                    : Reading{mean.excess / count, mean.noise / count, mean.share / count};
}

Emission extract(Range core, Signature signature, Residual& residual) {
  const Bins& bins = residual.bins();
  Emission emission{std::move(signature), core, core};
  emission.powers.resize(bins.size());
  double excess = 0;
  double heard = 0;
  for (Index bin = core.first; bin < core.end; ++bin) {
    const Vector& vector = emission.signature.at(static_cast<double>(bin));
    const Reading reading = residual.read(bin, vector);
    if (reading.noise == 0) continue;
    residual.absorb(bin, vector, reading);
    emission.power_at(bin) = reading.power();
    emission.noise += reading.noise;
    excess += reading.excess;
    ++heard;
  }
  const double snr = excess / emission.noise;
  emission.doubt = static_cast<double>(bins.sensors() - 1) * (1 + snr) /
                   (bins.snapshots(core.size()) * square(snr));
  emission.level = emission.power_in(core) / heard;
  emission.noise /= heard;
  const Range all = bins.around(core.middle());
  emission.reach = {
      extract_skirt(core.first - 1, std::min(all.first, core.first) - 1, -1, emission, residual) +
          1,
      extract_skirt(core.end, std::max(all.end, core.end), 1, emission, residual)};
  return emission;
}

}  // namespace vernier::scan
