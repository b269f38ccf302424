#include "diagnose/channels.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "accumulate/chunker.h"
#include "accumulate/formats.h"
#include "accumulate/operations.h"
#include "numeric/circle.h"
#include "numeric/median.h"
#include "ruler/places.h"

namespace vernier {
namespace {

using Channels = std::vector<std::size_t>;

// "Channel 3", or "Channels 1, 4".
std::string naming(const Channels& channels, const ChannelNames& names) {
  constexpr std::size_t kMostNamed = 32;
  std::vector<std::string> named(std::min(channels.size(), kMostNamed));
  for (std::size_t i = 0; i < named.size(); ++i) named[i] = names[channels[i]];
  return fmt::format("Channel{} {}{}", channels.size() == 1 ? "" : "s", fmt::join(named, ", "),
                     named.size() < channels.size() ? " and more" : "");
}

Warning warning_about(const Channels& channels, const ChannelNames& names, const char* code,
                      const std::string& text) {
  return {code, naming(channels, names) + ": " + text, {channels.begin(), channels.end()}};
}

// |correlation|², from 0 to 1.
double coherence_of(const WindowSums& sums, std::size_t a, std::size_t b) {
  const double scale = std::sqrt(energy_of(sums, a)) * std::sqrt(energy_of(sums, b));
  return scale > 0 ? std::norm(sums.pair(a, b) / scale) : 0;
}

struct Survey {
  std::vector<double> energy;
  std::vector<double> coherence;  // the mean with the other channels
};

Survey survey_of(std::span<const WindowSums> bands) {
  const std::size_t m = bands[0].channels.size();
  Survey survey{std::vector(m, 0.0), std::vector(m, 0.0)};
  for (const WindowSums& sums : bands) {
    for (std::size_t a = 0; a < m; ++a) {
      survey.energy[a] += energy_of(sums, a);
      for (std::size_t b = 0; b < a; ++b) {
        const double share = coherence_of(sums, a, b) / static_cast<double>((m - 1) * bands.size());
        survey.coherence[a] += share;
        survey.coherence[b] += share;
      }
    }
  }
  return survey;
}

bool is_cut_off(double coherence, double expected, double chance) {
  return expected > 8 * chance && coherence < 3 * chance + 0.03 * expected;
}

// A dead channel is silent, or hears only its own noise while the others share a signal.
void find_dead(const Survey& survey, double snapshots, Channels& silent, Channels& alone) {
  const double loudest = *std::max_element(survey.energy.begin(), survey.energy.end());
  const double usual_energy = median(survey.energy);
  const double chance = 1 / snapshots;
  const double usual_coherence = median(survey.coherence) - chance;
  for (std::size_t i = 0; i < survey.energy.size(); ++i) {
    if (survey.energy[i] <= 1e-6 * usual_energy || survey.energy[i] <= 1e-14 * loudest) {
      silent.push_back(i);
    } else if (is_cut_off(survey.coherence[i], usual_coherence, chance)) {
      alone.push_back(i);
    }
  }
}

// Sources with a width fade with distance. A channel of the usual level is no worse than the others
// if their pairs share as little at distances like its own.
void excuse_faded(std::span<const WindowSums> bands, const Ruler& ruler, const Survey& survey,
                  const Channels& silent, Channels& alone) {
  Channels others(ruler.sensors());
  std::iota(others.begin(), others.end(), 0);
  std::erase_if(others, [&](std::size_t i) {
    return std::ranges::count(silent, i) + std::ranges::count(alone, i) != 0;
  });
  const auto distance = [&](std::size_t a, std::size_t b) { return distance_between(ruler, a, b); };
  std::map<double, double> coherence_at;
  for (const std::size_t a : others) {
    for (const std::size_t b : others) {
      if (b >= a) break;
      double& mean = coherence_at[distance(a, b)] = 0;
      for (const WindowSums& sums : bands)
        mean += coherence_of(sums, a, b) / static_cast<double>(bands.size());
    }
  }
  // Beyond the longest distance it goes on falling, as a Gaussian would.
  const auto coherence_like = [&](double s) {
    const auto [longest, last] = *coherence_at.rbegin();
    if (s <= longest) return coherence_at.lower_bound(s)->second;
    const double fall = last / std::max({coherence_at.begin()->second, last, 1e-300});
    return last * std::pow(fall, square(s / longest) - 1);
  };
  const double chance = 1 / static_cast<double>(bands[0].count);
  const double usual_energy = median(survey.energy);
  std::erase_if(alone, [&](std::size_t i) {
    if (coherence_at.empty() || survey.energy[i] < usual_energy / 2) return false;
    double expected = 0;
    for (const std::size_t other : others) {
      expected +=
          (coherence_like(distance(i, other)) - chance) / static_cast<double>(ruler.sensors() - 1);
    }
    return !is_cut_off(survey.coherence[i], expected, chance);
  });
}

// With no noise, a source at broadside makes all channels equal, so copies must be the exception.
Channels copied_channels(const WindowSums& sums, const Channels& alive) {
  const double rounding = std::max(2 * rounding_of(sums.format), 1e-10);
  Channels copies;
  double distinct = 0;
  for (const std::size_t a : alive) {
    bool copied = false;
    for (const std::size_t b : alive) {
      const double both = energy_of(sums, a) + energy_of(sums, b);
      copied |= a != b && both > 0 && both - 2 * sums.pair(a, b).real() <= rounding * both;
      distinct = std::max(distinct, 1 - coherence_of(sums, a, b));
    }
    if (copied) copies.push_back(a);
  }
  return distinct > std::max(100 * rounding, 1e-5) && sums.count >= 8 ? copies : Channels();
}

bool leave_out(Channels& working, const Channels& faulty) {
  if (working.size() < faulty.size() + 2) return false;
  std::erase_if(working,
                [&](std::size_t i) { return std::binary_search(faulty.begin(), faulty.end(), i); });
  return true;
}

// Many samples at the very same peak are a rail. Coarse integers repeat by themselves, and so does
// a signal with no noise, so those count only at the format's own limit.
bool clips(const WindowSums& sums, const ChannelSums& channel, bool noisy) {
  const double share = static_cast<double>(channel.at_peak) /
                       static_cast<double>(sums.count * components_of(sums.format));
  const double limit = clip_level(sums.format);
  if (channel.peak >= limit) return channel.at_peak >= 2 && share > 1e-3;
  const bool coarse = std::isfinite(limit) && (limit < 0.999 || channel.peak < 1.0 / 16);
  return noisy && !coarse && channel.peak > 0 && channel.at_peak >= 20 && share > 5e-3;
}

}  // namespace

Health check_channels(std::span<const WindowSums> bands, bool few_sources, const Ruler& ruler,
                      const ChannelNames& names) {
  Health health{Channels(bands[0].channels.size()), {}};
  std::iota(health.working.begin(), health.working.end(), 0);
  if (health.working.size() < 2 || bands[0].count == 0) return health;
  const Survey survey = survey_of(bands);
  Channels dead;
  find_dead(survey, static_cast<double>(bands[0].count), dead, health.alone);
  if (!few_sources) health.alone.clear();
  if (!health.alone.empty()) excuse_faded(bands, ruler, survey, dead, health.alone);
  if (dead.size() == health.working.size()) return health;
  health.may_cancel = std::ranges::any_of(
      health.alone, [&](std::size_t i) { return survey.energy[i] > median(survey.energy) / 2; });
  dead.insert(dead.end(), health.alone.begin(), health.alone.end());
  std::ranges::sort(dead);
  const auto report = [&](const char* code, const Channels& faulty, const char* fault,
                          const char* remedy) {
    if (faulty.empty()) return;
    const char* outcome = leave_out(health.working, faulty)
                              ? "The estimate rests on the others"
                              : "Too few others are left to tell directions";
    health.warnings.push_back(
        warning_about(faulty, names, code, fmt::format("{}. {}. {}.", fault, outcome, remedy)));
  };
  if (health.may_cancel) {
    report("dead-sensor", dead, "no signal in common with the rest",
           "Check the antenna and the cable, that the channel is in step with no delay, "
           "that it shares the clock and oscillator, and that its I and Q are not exchanged");
  } else {
    report("dead-sensor", dead, "no signal", "Check the antenna, the cable and the receiver");
  }
  report("duplicate-channel", copied_channels(bands[bands.size() / 2], health.working),
         "the very same samples", "Check how the front-end maps its channels");
  return health;
}

void warn_of_levels(const WindowSums& sums, double heard, const ChannelNames& names,
                    Estimate& result) {
  const auto count = static_cast<double>(sums.count);
  // Correlated snapshots leave a larger mean by chance, and raise the misfit about as much.
  const double by_chance = std::min(30 * std::max(2 * result.misfit - 1, 1.0) / count, 0.05);
  const double offset_bar = std::max({by_chance, 30 / count, 1e-3 * heard});
  Channels clipped;
  Channels offset;
  for (std::size_t i = 0; i < sums.channels.size(); ++i) {
    const ChannelSums& channel = sums.channels[i];
    const double energy = energy_of(sums, i);
    const bool noisy = result.noise > 1e-5 * energy / count || !result.warnings.empty();
    if (clips(sums, channel, noisy)) clipped.push_back(i);
    if (heard > 0 && noisy && std::norm(channel.sum) / count > offset_bar * energy)
      offset.push_back(i);
  }
  if (!clipped.empty()) {
    result.warnings.push_back(
        warning_about(clipped, names, "clipping",
                      "samples are clipped, which makes false sources. Lower the gain."));
  }
  if (!offset.empty()) {
    result.warnings.push_back(warning_about(offset, names, "dc-offset",
                                            "the mean is not zero, which can pass for a source. "
                                            "Unless it is one, use --remove-mean."));
  }
}

}  // namespace vernier
