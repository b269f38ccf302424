#include "scan/splatter.h"

#include <algorithm>
#include <array>

namespace vernier::scan {
namespace {

// Signatures are the same if they differ by less than so many times what chance gives them, or by
// less than the second share, which is a twenty-fifth of a lobe.
constexpr double kChance = 3;
constexpr double kAlike = 5e-3;

// Bins: a narrower gap is not resolved. A sideband may stand the second beyond the rest.
constexpr Index kLeastGap = 4;
constexpr Index kWidestGap = 24;

// The tones of frequency-shift keying are equal to within the first factor. Their skirts meet at
// most the second below them.
constexpr double kLevelWith = 4;
constexpr double kDeepestValley = 500;
constexpr Index kWidestShift = 256;  // bins

// Standard deviations that chance is allowed.
constexpr double kQuantile = 3;

// Where the part stands, as seen from the whole's core.
Index shift_of(const Core& part, const Emission& whole, const Bins& bins) {
  if (!bins.wraps()) return 0;
  return bins.size() *
         std::llround((whole.core.middle() - part.middle) / static_cast<double>(bins.size()));
}

// Its size is negative if they overlap.
Range between(Range a, Range b) { return {std::min(a.end, b.end), std::max(a.first, b.first)}; }

// Holds a part against one of the transmitters in its direction.
class Kinship {
 public:
  Kinship(Range core, Emission& whole, std::span<Transmitter* const> alike, Residual& residual)
      : whole_(whole),
        alike_(alike),
        residual_(residual),
        bins_(residual.bins()),
        core_(core),
        gap_(between(core, whole.core)) {
    const Reading reading = mean_reading(core, whole.signature, residual);
    level_ = reading.power();
    noise_ = reading.noise / reading.share;
  }

  bool holds() {
    return gap_.size() <= kLeastGap || is_in_tail() || is_on_skirt() || is_twin() || is_sideband();
  }

 private:
  // Whether a long skirt, on either side, would put as much there if it went on. Those of the
  // harshest keying fall as the distance squared, and may consist of lines.
  bool is_in_tail() const {
    const double middle = whole_.core.middle();
    const double distance = std::abs(core_.middle() - middle);
    const Range reach = whole_.reach;
    const Index below = (whole_.core.first - reach.first) / 3;
    const Index above = (reach.end - whole_.core.end) / 3;
    return std::ranges::any_of(
        std::array{Range{reach.first, reach.first + below}, Range{reach.end - above, reach.end}},
        [&](Range end) {
          if (3 * end.size() < kWidestGap) return false;
          const double density = whole_.power_in(end) / static_cast<double>(end.size()) *
                                 square((end.middle() - middle) / distance);
          return level_ * static_cast<double>(core_.size()) <
                 kRipple * density * static_cast<double>(std::max(core_.size(), kWidestGap / 2));
        });
  }

  // Whether it hardly rises from any stretch of the way, until that meets what the whole has taken.
  // Each is a third of what is left.
  bool is_on_skirt() {
    const bool is_above = core_.first > whole_.core.first;
    for (Index left = gap_.size(); left >= kLeastGap;) {
      const Index width = std::max(kLeastGap, left / 3);
      left -= width;
      const Index first = is_above ? gap_.first + left : gap_.end - left - width;
      const Range stretch{first, first + width};
      const double least = level_ / kRipple - bins_.deviation(noise_, width);
      if (whole_.power_in(stretch) > std::max(least, 0.0) * static_cast<double>(width)) return true;
      if (density_in(stretch) < least) return false;
    }
    return true;
  }

  // A second tone of about the same height, with no noise between them.
  bool is_twin() {
    if (kLevelWith * level_ < whole_.level || gap_.size() > kWidestShift) return false;
    const Index width = std::min(gap_.size(), std::max(kLeastGap, core_.size() / 2));
    const double least = level_ / kDeepestValley - kQuantile * bins_.deviation(noise_, width);
    for (Index first = gap_.first; first < gap_.end; first += width) {
      const Index from = std::min(first, gap_.end - width);
      if (density_in({from, from + width}) < least) return false;
    }
    const Index third = gap_.size() / 3;
    const Range valley{gap_.first + third, gap_.end - third};
    const double density = density_in(valley);
    return density >
           std::max(kQuantile * bins_.deviation(noise_, valley.size()), level_ / kDeepestValley);
  }

  // A modulation puts as much on the other side, of its carrier or of its tones.
  bool is_sideband() {
    const Index gap = between(core_, whole_.reach).size();
    return gap <= std::max(kWidestGap, core_.size()) && 2 * level_ < whole_.level &&
           (is_mirrored_in(whole_.peak) || is_mirrored_in(whole_.core));
  }

  bool is_mirrored_in(Range range) {
    double moment = 0;
    for (Index bin = range.first; bin < range.end; ++bin)
      moment += static_cast<double>(bin - range.first) * whole_.power_at(bin);
    const double offset =
        std::clamp(moment / whole_.power_in(range), 0.0, static_cast<double>(range.size()));
    const Index twice = 2 * range.first + std::llround(2 * offset);
    const Range mirror{twice - core_.end, twice - core_.first + 2};
    // Beyond the capture's edge the receiver's filter has taken it.
    if (mirror.first < 0 || mirror.end > bins_.size()) return gap_.size() <= kWidestGap;
    const double expected =
        level_ * static_cast<double>(core_.size()) / static_cast<double>(mirror.size());
    const double chance = kQuantile * bins_.deviation(noise_, mirror.size());
    const double density = density_in(mirror);
    return 2 * (density + chance) > expected && density - chance < kLevelWith * expected;
  }

  // From this direction: what has been taken, and what can still be read.
  double density_in(Range range) {
    double sum = 0;
    double heard = 0;
    for (Index bin = range.first; bin < range.end; ++bin) {
      const Reading left = mean_reading({bin, bin + 1}, whole_.signature, residual_);
      if (left.noise == 0) continue;
      sum += left.excess;
      for (const Transmitter* each : alike_) sum += each->emission.power_at(bin);
      ++heard;
    }
    return heard == 0 ? level_ : sum / heard;
  }

  Emission& whole_;
  std::span<Transmitter* const> alike_;
  Residual& residual_;
  const Bins& bins_;
  Range core_;  // the part's
  Range gap_;
  double level_ = 0;
  double noise_ = 0;
};

}  // namespace

// The first claim is that of the one whose keying could put the most there.
Transmitter* owner_of(const Core& part, const Vector& direction, std::span<Transmitter> known,
                      Residual& residual) {
  const auto seen_from = [&](const Emission& whole) {
    return part.range.shifted(shift_of(part, whole, residual.bins()));
  };
  std::vector<Transmitter*> alike;
  for (Transmitter& each : known) {
    Emission& whole = each.emission;
    const Index bin = part.peak + shift_of(part, whole, residual.bins());
    const Vector own = residual.whitened(part.peak, whole.signature.at(static_cast<double>(bin)));
    if (1 - std::norm(own.dot(direction)) < kAlike + kChance * (part.doubt + whole.doubt))
      alike.push_back(&each);
  }
  std::ranges::stable_sort(alike, std::greater(), [&](const Transmitter* each) {
    const Emission& whole = each->emission;
    const Index gap = std::max<Index>(between(seen_from(whole), whole.core).size(), 1);
    return whole.level * square(static_cast<double>(whole.peak.size()) / static_cast<double>(gap));
  });
  const auto owner = std::ranges::find_if(alike, [&](Transmitter* each) {
    return Kinship(seen_from(each->emission), each->emission, alike, residual).holds();
  });
  return owner == alike.end() ? nullptr : *owner;
}

bool accounts_for(Emission& whole, const Core& core, Signature& signature, double power,
                  const Bins& bins) {
  const auto shift = static_cast<double>(shift_of(core, whole, bins));
  return whole.power_in(core.range) > power / 2 &&
         1 - std::norm(signature.at(core.middle).dot(whole.signature.at(core.middle + shift))) <
             kAlike;
}

Emission join(const Core& part, Emission& whole, Residual& residual) {
  const Index shift = shift_of(part, whole, residual.bins());
  Emission own = extract(part, whole.signature.shifted(static_cast<double>(-shift)), residual);
  const auto widen = [shift](Range by, Range& range) {
    range = {std::min(range.first, by.first + shift), std::max(range.end, by.end + shift)};
  };
  if (own.level > kCoreShare * whole.level) widen(own.core, whole.core);
  widen(own.reach, whole.reach);
  for (const auto& [bin, most] : own.hidden) whole.hidden.emplace_back(bin + shift, most);
  for (std::size_t bin = 0; bin < whole.powers.size(); ++bin) whole.powers[bin] += own.powers[bin];
  return own;
}

}  // namespace vernier::scan
