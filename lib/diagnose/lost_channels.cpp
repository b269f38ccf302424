#include "diagnose/lost_channels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>
#include <string>

#include "numeric/circle.h"
#include "numeric/median.h"

namespace vernier {
namespace {

using Channels = std::set<std::uint32_t>;

// Independent snapshots, on each side of the moment at which a window is split.
constexpr double kLeastSnapshots = 24;

// A silent channel is 60 dB below the loudest, and has fallen by 40 dB while the others fell by at
// most 20. Further than that, coarse integers round some quiet channels to zero and not others.
constexpr double kSilent = 1e-6;
constexpr double kSilentFall = 1e-4;
constexpr double kOthersFall = 1e-2;

// Beside an energy this many times a snapshot's, sums in double lose what is added to them.
constexpr double kDrowning = 1e14;

// In standard deviations: the others share a signal; a channel shares none; its level has fallen.
constexpr double kSharedSigmas = 25;
constexpr double kAloneSigmas = 3;
constexpr double kFallSigmas = 4;

// A channel that shares no signal may keep this much of the others' coherence, as by crosstalk.
constexpr double kCrosstalk = 0.05;

// A window, split in two.
struct Split {
  const Stretch& early;
  const Stretch& late;

  std::size_t channels() const { return late.channels.size(); }
  bool was_heard(std::size_t i) const { return early.channels[i].energy > 0; }

  // Late power over early power, of a channel that was heard.
  double change(std::size_t i) const {
    return late.channels[i].energy / early.channels[i].energy * early.snapshots / late.snapshots;
  }
};

double loudest_in(const Stretch& stretch) {
  double loudest = 0;
  for (const Stretch::Channel& each : stretch.channels) loudest = std::max(loudest, each.energy);
  return loudest;
}

// After such a burst, the channel that had it would seem silent.
bool is_drowned(std::span<const Stretch> stretches) {
  double most_energy = 0;
  double latest_power = 0;
  for (const Stretch& each : stretches) {
    const double energy = loudest_in(each);
    most_energy = std::max(most_energy, energy);
    if (energy > 0) latest_power = energy / each.snapshots;
  }
  return most_energy > kDrowning * latest_power;
}

Channels silent_channels(const Split& split) {
  const double floor = kSilent * loudest_in(split.late);
  Channels silent;
  std::vector<double> others;
  for (std::uint32_t i = 0; i < split.channels(); ++i) {
    if (!split.was_heard(i)) continue;
    if (split.late.channels[i].energy > floor) {
      others.push_back(split.change(i));
    } else if (split.change(i) < kSilentFall) {
      silent.insert(i);
    }
  }
  return !others.empty() && median(others) > kOthersFall ? silent : Channels();
}

// Those that no longer correlate with their neighbours, while at least half of the array does.
Channels lone_channels(const Stretch& late) {
  const std::size_t m = late.channels.size();
  std::vector<double> coherences(m);
  for (std::size_t i = 0; i < m; ++i) coherences[i] = late.channels[i].coherence;
  const auto usual = coherences.begin() + static_cast<std::ptrdiff_t>(3 * m / 4);
  std::nth_element(coherences.begin(), usual, coherences.end());
  const double sigma = std::sqrt(static_cast<double>(late.parts));
  Channels lone;
  if (*usual <= kSharedSigmas * sigma) return lone;
  for (std::uint32_t i = 0; i < m; ++i) {
    if (late.channels[i].coherence < kCrosstalk * *usual + kAloneSigmas * sigma) lone.insert(i);
  }
  return 2 * lone.size() <= m ? lone : Channels();
}

// Sources can cancel at all of one sensor's distances, but that leaves its level as it was. So a
// deaf channel's level must have fallen too: by itself, and beside the others', by more than chance
// and than they scatter.
Channels deaf_channels(const Split& split) {
  Channels deaf = lone_channels(split.late);
  if (deaf.empty()) return deaf;
  std::vector<double> changes;
  for (std::uint32_t i = 0; i < split.channels(); ++i) {
    if (deaf.contains(i) || !split.was_heard(i)) continue;
    changes.push_back(std::log(split.change(i)));
  }
  if (changes.size() < 2) return {};
  const double usual = median(changes);
  double variance = 1 / split.early.snapshots + 1 / split.late.snapshots;
  for (const double change : changes) {
    variance += square(change - usual) / static_cast<double>(changes.size() - 1);
  }
  const double bar = std::exp(std::min(usual, 0.0) - kFallSigmas * std::sqrt(variance));
  std::erase_if(deaf,
                [&](std::uint32_t i) { return !(split.was_heard(i) && split.change(i) < bar); });
  return deaf;
}

struct Lost {
  Channels silent;
  Channels deaf;
};

// Tries each place between two stretches as the one by which a channel had died.
Lost lost_channels(std::span<const Stretch> stretches) {
  Lost lost;
  Stretch late = stretches.back();
  for (std::size_t first = stretches.size() - 1; first > 0; late += stretches[--first]) {
    Stretch early = stretches.front();
    for (const Stretch& each : stretches.subspan(1, first - 1)) early += each;
    if (std::min(early.snapshots, late.snapshots) < kLeastSnapshots) continue;
    lost.silent.merge(silent_channels({early, late}));
    lost.deaf.merge(deaf_channels({early, late}));
  }
  std::erase_if(lost.deaf, [&](std::uint32_t i) { return lost.silent.contains(i); });
  return lost;
}

Warning warning_about(const Channels& channels, const ChannelNames& names, const char* fault,
                      const char* remedy) {
  constexpr std::size_t kMostNamed = 32;
  std::vector<std::string> named;
  for (const std::uint32_t channel : channels) {
    if (named.size() < kMostNamed) named.push_back(names[channel]);
  }
  return {"dead-sensor",
          fmt::format("Channel{} {}{}: {}. The estimate still includes {}. {}.",
                      channels.size() == 1 ? "" : "s", fmt::join(named, ", "),
                      named.size() < channels.size() ? " and more" : "", fault,
                      channels.size() == 1 ? "it" : "them", remedy),
          {channels.begin(), channels.end()}};
}

}  // namespace

void warn_of_lost_channels(std::span<const Stretch> stretches, const ChannelNames& names,
                           std::vector<Warning>& warnings) {
  if (stretches.size() < 2 || is_drowned(stretches)) return;
  auto [silent, deaf] = lost_channels(stretches);
  for (const Warning& known : warnings) {
    if (known.code != "dead-sensor") continue;
    for (const std::uint32_t channel : known.channels) {
      silent.erase(channel);
      deaf.erase(channel);
    }
  }
  if (silent.empty() && deaf.empty()) return;
  std::erase_if(warnings, [](const Warning& each) { return each.code == "imperfect-array"; });
  if (!deaf.empty()) {
    warnings.insert(
        warnings.begin(),
        warning_about(
            deaf, names,
            "lost the signal partway through the window, and only the receiver's noise is left",
            "Check the antenna and the cable"));
  }
  if (!silent.empty()) {
    warnings.insert(warnings.begin(),
                    warning_about(silent, names, "went silent partway through the window",
                                  "Check the receiver and its connection"));
  }
}

}  // namespace vernier
