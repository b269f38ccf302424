#include "diagnose/lost_channels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "accumulate/operations.h"
#include "numeric/circle.h"
#include "numeric/median.h"

namespace vernier {
namespace {

using ChannelSet = std::set<std::uint32_t>;

// Of each channel, on each side of the moment at which a window is split.
constexpr double kLeastSamples = 24;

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

ChannelSet silent_channels(const Split& split) {
  const double floor = kSilent * loudest_in(split.late);
  ChannelSet silent;
  std::vector<double> others;
  for (std::uint32_t i = 0; i < split.channels(); ++i) {
    if (!split.was_heard(i)) continue;
    if (split.late.channels[i].energy > floor) {
      others.push_back(split.change(i));
    } else if (split.change(i) < kSilentFall) {
      silent.insert(i);
    }
  }
  return !others.empty() && median(others) > kOthersFall ? silent : ChannelSet();
}

// Those that no longer correlate with their neighbours, while at least half of the array does.
ChannelSet lone_channels(const Stretch& late) {
  const std::size_t m = late.channels.size();
  std::vector<double> coherences(m);
  for (std::size_t i = 0; i < m; ++i) coherences[i] = late.channels[i].coherence;
  const auto usual = coherences.begin() + static_cast<std::ptrdiff_t>(3 * m / 4);
  std::nth_element(coherences.begin(), usual, coherences.end());
  const double sigma = std::sqrt(static_cast<double>(late.parts));
  ChannelSet lone;
  if (*usual <= kSharedSigmas * sigma) return lone;
  for (std::uint32_t i = 0; i < m; ++i) {
    if (late.channels[i].coherence < kCrosstalk * *usual + kAloneSigmas * sigma) lone.insert(i);
  }
  return 2 * lone.size() <= m ? lone : ChannelSet();
}

// Sources can cancel at all of one sensor's distances, but that leaves its level as it was. So a
// deaf channel's level must have fallen too: by itself, and beside the others', by more than chance
// and than they scatter.
ChannelSet deaf_channels(const Split& split) {
  ChannelSet deaf = lone_channels(split.late);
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

struct Fault {
  const char* what;
  const char* remedy;
};

constexpr Fault kWentSilent = {"went silent partway through",
                               "Check the receiver and its connection"};
constexpr Fault kWentDeaf = {
    "lost the signal partway through, and only the receiver's noise is left",
    "Check the antenna and the cable"};

std::string naming(const ChannelSet& channels, const ChannelNames& names) {
  constexpr std::size_t kMostNamed = 32;
  std::vector<std::string> named;
  for (const std::uint32_t channel : channels) {
    if (named.size() < kMostNamed) named.push_back(names[channel]);
  }
  return fmt::format("Channel{} {}{}", channels.size() == 1 ? "" : "s", fmt::join(named, ", "),
                     named.size() < channels.size() ? " and more" : "");
}

// Returns the share of the energy that is left.
double mute(const ChannelSet& channels, WindowSums& sums) {
  double before = 0;
  double after = 0;
  auto pair = sums.pairs.begin();
  for (std::uint32_t row = 0; row < sums.channels.size(); ++row) {
    const bool lost = channels.contains(row);
    before += energy_of(sums, row);
    if (lost) {
      std::fill_n(pair, row + 1, Complex());
      sums.channels[row] = {};
    }
    for (const std::uint32_t column : channels) {
      if (column < row) pair[column] = 0;
    }
    after += energy_of(sums, row);
    pair += row + 1;
  }
  return before > 0 ? after / before : 0;
}

// The channels that are left are taken to have heard each bin at the same times as all did.
void mute(const ChannelSet& channels, SpectrumSums& sums) {
  const std::size_t m = sums.sensors;
  const auto plane = [&](std::size_t index) { return &sums.planes[index * sums.bins]; };
  for (std::size_t bin = 0; bin < sums.bins; ++bin) {
    double before = 0;
    double after = 0;
    for (std::uint32_t i = 0; i < m; ++i) {
      before += sums.real(i, i)[bin];
      if (!channels.contains(i)) after += sums.real(i, i)[bin];
    }
    const double left = before > 0 ? after / before : 0;
    plane(m * m)[bin] *= left;
    plane(m * m + 1)[bin] *= left;
  }
  for (std::uint32_t index = 0; index < m * m; ++index) {
    if (channels.contains(index / m) || channels.contains(index % m))
      std::fill_n(plane(index), sums.bins, 0);
  }
}

}  // namespace

// Tries each place between two stretches as the one by which a channel had died.
LostChannels::LostChannels(const Window& window) : sensors_(window.sums.channels.size()) {
  const std::span<const Stretch> stretches = window.stretches;
  if (stretches.size() < 2 || is_drowned(stretches)) return;
  // A sub-band's snapshot is a frame of many samples.
  double snapshots = 0;
  for (const Stretch& each : stretches) snapshots += each.snapshots;
  const double least = kLeastSamples * (snapshots / static_cast<double>(window.sums.count));
  Stretch late = stretches.back();
  for (std::size_t first = stretches.size() - 1; first > 0; late += stretches[--first]) {
    Stretch early = stretches.front();
    for (const Stretch& each : stretches.subspan(1, first - 1)) early += each;
    if (!(std::min(early.snapshots, late.snapshots) >= least)) continue;
    silent_.merge(silent_channels({early, late}));
    // In a scan transmitters come and go, and one may reach a channel far less than the last did.
    if (window.spectrum.frame == 0) deaf_.merge(deaf_channels({early, late}));
  }
  std::erase_if(deaf_, [&](std::uint32_t i) { return silent_.contains(i); });
}

bool LostChannels::contains(std::uint32_t channel) const {
  return silent_.contains(channel) || deaf_.contains(channel);
}

bool LostChannels::leave_enough() const { return silent_.size() + deaf_.size() + 2 <= sensors_; }

std::optional<Window> LostChannels::muted_in(const Window& window) const {
  ChannelSet lost = silent_;
  lost.insert(deaf_.begin(), deaf_.end());
  if (lost.empty() || !leave_enough()) return std::nullopt;
  Window muted = window;
  mute(lost, muted.sums);
  mute(lost, muted.spectrum);
  for (BandSums& band : muted.bands) {
    const double left = mute(lost, band.sums);
    band.offsets *= left;
    band.squared_offsets *= left;
  }
  return muted;
}

void LostChannels::warn(const ChannelNames& names, std::vector<Warning>& warnings) const {
  if (silent_.empty() && deaf_.empty()) return;
  std::erase_if(warnings, [&](const Warning& each) {
    if (each.code == "imperfect-array") return !leave_enough();  // no calibration would help
    return each.code == "dead-sensor" &&
           std::ranges::all_of(each.channels, [&](std::uint32_t i) { return contains(i); });
  });
  const auto add = [&](ChannelSet channels, const Fault& fault) {
    for (const Warning& known : warnings) {
      if (known.code != "dead-sensor") continue;
      for (const std::uint32_t channel : known.channels) channels.erase(channel);
    }
    if (channels.empty()) return;
    const char* outcome = leave_enough() ? "The estimate rests on the others"
                                         : "Too few others are left to tell directions";
    warnings.insert(warnings.begin(), {"dead-sensor",
                                       fmt::format("{}: {}. {}. {}.", naming(channels, names),
                                                   fault.what, outcome, fault.remedy),
                                       {channels.begin(), channels.end()}});
  };
  add(deaf_, kWentDeaf);
  add(silent_, kWentSilent);
}

std::string LostChannels::faults(const ChannelNames& names) const {
  std::vector<std::string> faults;
  const auto add = [&](const ChannelSet& channels, const Fault& fault) {
    if (channels.empty()) return;
    faults.push_back(fmt::format("{}: {}. {}.", naming(channels, names), fault.what, fault.remedy));
  };
  add(silent_, kWentSilent);
  add(deaf_, kWentDeaf);
  return fmt::format("{}", fmt::join(faults, " "));
}

}  // namespace vernier
