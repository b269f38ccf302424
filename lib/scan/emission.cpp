#include "scan/emission.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace vernier::scan {
namespace {

// The skirts of the harshest keying fall as the distance squared. Some room is left for a filter's
// slope.
constexpr double kSlowestFall = 1.5;

// Standard deviations: by which a stretch of skirt must stand above the noise, and by which one bin
// may stray.
constexpr double kSkirtQuantile = 2;
constexpr double kStrayQuantile = 4;

Reading read(Index bin, Emission& emission, Residual& residual) {
  return residual.read(residual.bins().wrapped(bin),
                       emission.signature.at(static_cast<double>(bin)));
}

// Lets the signature turn by up to so much, to meet a bin's signal. Gives nothing if that signal is
// plainly another transmitter's.
std::optional<Reading> follow(Index bin, double most, Emission& emission, Residual& residual) {
  const Reading reading = read(bin, emission, residual);
  if (reading.other == 0) return reading;
  const Index wrapped = residual.bins().wrapped(bin);
  const Vector direction =
      residual.whitened(wrapped, emission.signature.at(static_cast<double>(bin)));
  const auto lone = residual.lone_signal(wrapped, direction, reading);
  if (!lone) return reading;
  if (turn_between(*lone, direction) > most) return std::nullopt;
  if (emission.paths.size() == 0) return reading;
  emission.signature.turn_to(residual.unwhitened(wrapped, *lone));
  return read(bin, emission, residual);
}

// Where a stronger transmitter from nearly the same direction was taken out, a reading says little.
// So the power that is noted leans toward what was expected, as far as it is in doubt.
void absorb(Index bin, const Reading& reading, double expected, Emission& emission,
            Residual& residual) {
  const Bins& bins = residual.bins();
  residual.absorb(bins.wrapped(bin), emission.signature.at(static_cast<double>(bin)), reading);
  const double doubt = bins.deviation(reading.noise / reading.share - reading.noise, 1);
  const double trust = doubt > 0 ? 1 / (1 + square(doubt / expected)) : 1;
  emission.power_at(bin) += expected + trust * (reading.power() - expected);
}

// Whether a reading can be trusted to be a skirt's, of at most this power. Some of a stronger
// neighbour leaks into any reading.
bool is_skirt(const Reading& reading, double most, const Bins& bins) {
  const double stray = bins.deviation(kStrayQuantile * reading.noise, 1);
  return reading.excess < most * reading.share + stray &&
         reading.other < most * reading.share + reading.noise + stray;
}

// Absorbs one side's skirt, in stretches that grow with the distance. Returns the bin after it.
Index extract_skirt(Index from, Index limit, Index sense, Emission& emission, Residual& residual) {
  const Bins& bins = residual.bins();
  const bool drifts = emission.paths.size() != 0;
  const double most_turn = drifts ? kFastestDrift : kAlike;
  double envelope = kCoreShare * emission.level;
  std::vector<std::pair<Index, Reading>> stretch;
  for (Index at = from; at != limit;) {
    const Index wanted = std::max({kLeastCore, emission.core.size() / 4, std::abs(at - from) / 2});
    const Index end = at + sense * std::min(wanted, std::abs(limit - at));
    stretch.clear();
    const Signature before = emission.signature;
    double weights = 0;
    double mean = 0;
    for (Index bin = at; bin != end; bin += sense) {
      const auto followed = follow(bin, most_turn, emission, residual);
      const Reading reading = followed.value_or(Reading());
      if (followed && reading.noise == 0) continue;
      if (!followed || !is_skirt(reading, kRipple * envelope, bins)) {
        emission.hidden.emplace_back(bin, kRipple * envelope);
        continue;
      }
      stretch.emplace_back(bin, reading);
      const double weight = 1 / square(reading.noise / reading.share + envelope);
      weights += weight;
      mean += weight * reading.power();
    }
    if (!stretch.empty()) {
      mean /= weights;
      const Index kept = std::ssize(stretch);
      const double noise = std::sqrt(static_cast<double>(kept) / weights) - envelope;
      const double chance = kSkirtQuantile * bins.deviation(noise, kept);
      if (mean < chance || mean > kRipple * envelope + chance) return at;
      envelope = std::min(envelope, mean);
    } else if (!bins.is_blind(bins.wrapped(at))) {
      return at;
    }
    emission.signature = before;
    for (const auto& [bin, reading] : stretch)
      absorb(bin, drifts ? follow(bin, most_turn, emission, residual).value_or(reading) : reading,
             mean, emission, residual);
    const auto distance = [&](Index bin) {
      return std::abs(static_cast<double>(bin) - emission.core.middle());
    };
    envelope *= std::pow(distance(at) / distance(end), kSlowestFall);
    at = end;
  }
  return limit;
}

}  // namespace

double Emission::power_in(Range range) const {
  double sum = 0;
  for (Index bin = range.first; bin < range.end; ++bin) sum += power_at(bin);
  return sum;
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

Emission extract(const Core& found, Signature signature, Matrix paths, Residual& residual) {
  const Bins& bins = residual.bins();
  const Range core = found.range;
  Emission emission{.signature = signature,
                    .peak = core,
                    .core = core,
                    .doubt = found.doubt,
                    .paths = std::move(paths)};
  emission.powers.resize(bins.size());
  const double expected = found.excess / read(found.peak, emission, residual).share;
  std::optional<Signature> lowest;
  double heard = 0;
  for (Index bin = core.first; bin < core.end; ++bin) {
    if (bins.is_blind(bin)) continue;
    if (emission.paths.size() != 0) {
      const Vector start = residual.whitened(bin, emission.signature.at(static_cast<double>(bin)));
      emission.signature.turn_to(residual.unwhitened(bin, residual.strongest_from(bin, start)));
    }
    if (!lowest) lowest = emission.signature;
    const Reading reading = read(bin, emission, residual);
    absorb(bin, reading, expected, emission, residual);
    emission.noise += reading.noise;
    ++heard;
  }
  emission.level = emission.power_in(core) / heard;
  emission.noise /= heard;
  const Range all = bins.around(core.middle());
  emission.reach.end = extract_skirt(core.end, std::max(all.end, core.end), 1, emission, residual);
  emission.signature = lowest.value_or(signature);
  emission.reach.first =
      extract_skirt(core.first - 1, std::min(all.first, core.first) - 1, -1, emission, residual) +
      1;
  emission.signature = std::move(signature);
  std::erase_if(emission.hidden,
                [&](const auto& each) { return !emission.reach.holds(each.first); });
  return emission;
}

void uncover(Range range, Emission& emission, Residual& residual) {
  const Bins& bins = residual.bins();
  std::erase_if(emission.hidden, [&](const std::pair<Index, double>& hidden) {
    const auto [bin, most] = hidden;
    if (bins.wrapped(bin - range.first) >= range.size()) return false;
    const Reading reading = read(bin, emission, residual);
    if (!is_skirt(reading, most, bins)) return false;
    absorb(bin, reading, most / kRipple, emission, residual);
    return true;
  });
}

}  // namespace vernier::scan
