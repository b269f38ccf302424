#include "accumulate/onsets.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>

#include "fail.h"
#include "fingerprint.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// A frame resolves a voice's harmonics, and ends before most echoes come.
constexpr double kFrameSeconds = 0.032;
constexpr double kLeastRate = 2000;
constexpr double kMostRate = 192000;
constexpr std::int64_t kLeastOnsetBins = 16;

// Sound must cross the array within this share of a frame, or its ends would hear different words.
constexpr double kLongestCrossing = 0.25;

// Frames that share a lot, since an echo is known by the onset just before it.
constexpr std::uint64_t kFramesInLot = 16;

// The least of exponential variables wins with a chance that goes as its rate. A rate of cells²
// keeps a long silence, whose few onsets are chance, from crowding out the speech.
double lot_of(const OnsetPlan& plan, const Onset& onset) {
  const std::uint64_t run = onset.end / (kFramesInLot * plan.frame / 2);
  const std::uint64_t once = fingerprint(std::as_bytes(std::span(&run, 1)));
  const std::uint64_t twice = fingerprint(std::as_bytes(std::span(&once, 1)));
  const double uniform = (static_cast<double>(twice >> 12U) + 0.5) * 0x1p-52;
  return -std::log(uniform) / static_cast<double>(onset.bins.size() * onset.bins.size());
}

}  // namespace

OnsetPlan::OnsetPlan(const StreamSettings& settings) {
  const auto [pitch, speed, low, high] = settings.wideband.value();
  const double rate = settings.sample_rate;
  if (!(rate >= kLeastRate && rate <= kMostRate)) {
    refuse(
        "The option --room is for sound, at {:g} to {:g} samples a second, and this stream has "
        "{:g}. Resample it, or leave out --room.",
        kLeastRate, kMostRate, rate);
  }
  const double length = pitch * length_of(settings.ruler);
  if (const double longest = kLongestCrossing * kFrameSeconds * speed; !(length <= longest)) {
    fail(Error::Code::kLimit,
         "With --room an array may be {:.3g} m across, and this one is {:.4g} m. Pick nearer "
         "channels, or check that lengths are in metres.",
         longest, length);
  }
  frame = 16 * static_cast<std::size_t>(std::llround(kFrameSeconds * rate / 16));
  stride_s = static_cast<double>(frame) / 2 / rate;
  const double bin_hz = rate / static_cast<double>(frame);
  const double centre = settings.center_frequency;
  const auto edge = static_cast<std::int64_t>(frame / 2 - 1);
  const std::int64_t least = is_real(settings.format) || centre == 0 ? 2 : -edge;
  first_bin = std::max<std::int64_t>(std::llround(std::ceil((low - centre) / bin_hz)), least);
  const auto last =
      std::min<std::int64_t>(std::llround(std::floor((high - centre) / bin_hz)), edge);
  if (last + 1 - first_bin < kLeastOnsetBins) {
    refuse("The band {:g}:{:g} is too narrow for --room. Give at least {:g} Hz, such as 300:4000.",
           low, high, 100 * std::ceil((kLeastOnsetBins + 2) * bin_hz / 100));
  }
  bins = static_cast<std::size_t>(last + 1 - first_bin);
  spacing_per_bin = bin_hz * pitch / speed;
  first_spacing = (centre + static_cast<double>(first_bin) * bin_hz) * pitch / speed;
}

std::size_t cells_in(const Onsets& onsets) {
  std::size_t cells = 0;
  for (const Onset& onset : onsets) cells += onset.bins.size();
  return cells;
}

void thin_out(const OnsetPlan& plan, Onsets& onsets) {
  for (std::size_t cells = cells_in(onsets);
       onsets.size() > kMostOnsets || cells > kMostOnsetCells;) {
    auto loser = onsets.begin();
    double highest = 0;
    for (auto onset = onsets.begin(); onset != onsets.end(); ++onset) {
      if (const double lot = lot_of(plan, *onset); lot > highest) {
        highest = lot;
        loser = onset;
      }
    }
    cells -= loser->bins.size();
    onsets.erase(loser);
  }
}

std::size_t most_onsets(const StreamSettings& settings) {
  const std::uint64_t length = settings.window.snapshots;
  if (length == 0) return kMostOnsets;
  return std::min<std::uint64_t>(2 * (length / OnsetPlan(settings).frame + kFramesBefore + 1),
                                 kMostOnsets);
}

std::size_t onset_bytes(const StreamSettings& settings) {
  const OnsetPlan plan(settings);
  const std::size_t frames = most_onsets(settings);
  return frames * sizeof(Onset) + std::min(frames * plan.bins, kMostOnsetCells) *
                                      (1 + 2 * settings.ruler.sensors()) * sizeof(std::int16_t);
}

void check_onsets(const Onsets& onsets, const OnsetPlan& plan, std::size_t sensors,
                  std::uint64_t end) {
  const auto is_sound = [&](const Onset& onset) {
    const auto& bins = onset.bins;
    return !bins.empty() && bins.back() < plan.bins && onset.end <= end &&
           std::ranges::adjacent_find(bins, std::greater_equal()) == bins.end() &&
           onset.parts.size() == 2 * sensors * bins.size();
  };
  if (onsets.size() > kMostOnsets || cells_in(onsets) > kMostOnsetCells ||
      !std::ranges::all_of(onsets, is_sound) || !std::ranges::is_sorted(onsets, {}, &Onset::end))
    refuse("Its onsets do not fit the stream's settings.");
}

}  // namespace vernier
