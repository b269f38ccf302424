#include "scan/splatter.h"

#include <algorithm>
#include <array>
#include <numbers>

namespace vernier::scan {
namespace {

// Signatures are the same if they differ by no more than so many times what chance gives them.
constexpr double kLikenessOverChance = 3;

// Faint echoes give a transmitter's far parts signatures that differ by up to this share.
constexpr double kNear = 0.015;

// Of a signature that lies among a transmitter's paths.
constexpr double kAmongPaths = 0.95;

// Bins: a narrower gap is not resolved. A sideband may stand the second beyond the rest.
constexpr Index kLeastGap = 4;
constexpr Index kWidestGap = 24;

// A sideband with less of the power may stand further off, as that of a subcarrier does.
constexpr double kSubcarrier = 0.01;

// The tones of frequency-shift keying are equal to within the first factor. Their skirts meet at
// most the second below them.
constexpr double kLevelWith = 4;
constexpr double kDeepestValley = 500;
constexpr Index kWidestShift = 256;  // bins

// Standard deviations that chance is allowed, and by which all of a valley must stand above the
// noise.
constexpr double kQuantile = 3;
constexpr double kLeastValley = 1;

// Where the part stands, as seen from the whole's core.
Index shift_of(const Core& part, const Emission& whole, const Bins& bins) {
  if (!bins.wraps()) return 0;
  return bins.size() *
         std::llround((whole.core.middle() - part.middle) / static_cast<double>(bins.size()));
}

double outside_paths(const Emission& whole, const Vector& signature) {
  return 1 - whole.paths.adjoint().lazyProduct(signature).squaredNorm();
}

// Its size is negative if they overlap.
Range between(Range a, Range b) { return {std::min(a.end, b.end), std::max(a.first, b.first)}; }

void add(const Emission& own, Index shift, Emission& whole) {
  const auto widen = [shift](Range by, Range& range) {
    range = {std::min(range.first, by.first + shift), std::max(range.end, by.end + shift)};
  };
  if (own.level > kCoreShare * whole.level) widen(own.core, whole.core);
  widen(own.reach, whole.reach);
  for (const auto& [bin, most] : own.hidden) whole.hidden.emplace_back(bin + shift, most);
  for (std::size_t bin = 0; bin < whole.powers.size(); ++bin) whole.powers[bin] += own.powers[bin];
}

// Holds a part against one of the transmitters in its direction.
class Kinship {
 public:
  Kinship(Range core, Transmitter& owner, std::span<Transmitter* const> alike, Residual& residual)
      : owner_(&owner),
        whole_(owner.emission),
        alike_(alike),
        residual_(residual),
        bins_(residual.bins()),
        core_(core),
        gap_(between(core, whole_.core)) {
    const Reading reading = mean_reading(core, whole_.signature, residual);
    level_ = reading.power();
    noise_ = reading.noise / reading.share;
  }

  // A channel that only lies beside it must be in the very same direction.
  bool holds(bool is_same) {
    if (gap_.size() <= kLeastGap) return is_same;
    if ((is_same || level_ < kCoreShare * whole_.level) && (is_in_tail() || is_on_skirt()))
      return true;
    return ((is_same || gap_.size() >= core_.size()) && is_twin()) || is_sideband();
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

  // A second tone of about the same height, with no noise between them. Where the phase does not
  // jump, the tones' skirts add up between them and cancel outside, however far apart they are.
  bool is_twin() {
    constexpr Index kParts = 5;
    if (kLevelWith * level_ < whole_.level || gap_.size() > kWidestShift) return false;
    const Index part = std::max(kLeastGap, gap_.size() / kParts);
    const Range valley = lowest_in_gap(part);
    const double density = own_density_in(valley);
    if (density < kLeastValley * bins_.deviation(noise_, part)) return false;
    const Range outside = valley.shifted(std::llround(2 * (core_.middle() - valley.middle())));
    const double slope =
        square(static_cast<double>(core_.size()) / static_cast<double>(gap_.size()));
    const double deepest =
        (density > kLevelWith * own_density_in(outside) ? std::min(slope, 1.0) : 1) /
        kDeepestValley;
    const double least = level_ * std::max(deepest, keyed_valley() / kLevelWith);
    const Index width = std::min(part, std::max(kLeastGap, core_.size() / 2));
    return density > least && own_density_in(lowest_in_gap(width)) >
                                  least - kQuantile * bins_.deviation(noise_, width);
  }

  // Keying at the rate R makes each tone about 1.5 R wide, and leaves (R / π d)² of its height at
  // the distance d. The window alone makes a tone as wide as the least gap.
  double keyed_valley() const {
    const auto width = static_cast<double>(std::min(core_.size(), whole_.peak.size()));
    const double rate = std::sqrt(std::max(square(width) - square(kLeastGap), 0.0)) / 1.5;
    return square(rate / (std::numbers::pi * (static_cast<double>(gap_.size()) + width) / 2));
  }

  Range lowest_in_gap(Index width) {
    std::vector<double> sums = {0};
    for (Index bin = gap_.first; bin < gap_.end; ++bin)
      sums.push_back(sums.back() + own_density_in({bin, bin + 1}));
    Index lowest = 0;
    for (Index first = 1; first + width <= gap_.size(); ++first) {
      if (sums[first + width] - sums[first] < sums[lowest + width] - sums[lowest]) lowest = first;
    }
    return Range{lowest, lowest + width}.shifted(gap_.first);
  }

  // A modulation puts as much on the other side, of its carrier or of its tones.
  bool is_sideband() {
    const double share = level_ * static_cast<double>(core_.size()) / whole_.power_in(whole_.peak);
    const Index widest = share < kSubcarrier ? kWidestShift / 2 : kWidestGap;
    return share < 0.5 && between(core_, whole_.reach).size() <= std::max(widest, core_.size()) &&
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
  double density_in(Range range) { return density_in(range, alike_); }
  double own_density_in(Range range) { return density_in(range, {&owner_, 1}); }

  double density_in(Range range, std::span<Transmitter* const> takers) {
    double sum = 0;
    double heard = 0;
    for (Index bin = range.first; bin < range.end; ++bin) {
      const Reading left = mean_reading({bin, bin + 1}, whole_.signature, residual_);
      if (left.noise == 0) continue;
      sum += left.excess;
      for (const Transmitter* each : takers) sum += each->emission.power_at(bin);
      ++heard;
    }
    return heard == 0 ? level_ : sum / heard;
  }

  Transmitter* owner_;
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
  const Matrix whitener = residual.whitener(part.range);
  // Beyond chance. Echoes may turn a signature anywhere among their paths.
  const auto turn_from = [&](Emission& whole) {
    const auto shift = static_cast<double>(shift_of(part, whole, residual.bins()));
    double turn = turn_between(
        direction, whitener.lazyProduct(whole.signature.at(part.middle + shift)).normalized());
    if (whole.paths.size() != 0)
      turn = std::min(turn, outside_paths(whole, residual.unwhitened(part.peak, direction)));
    return turn - kLikenessOverChance * (part.doubt + whole.doubt);
  };
  std::vector<Transmitter*> alike;
  for (Transmitter& each : known) {
    if (turn_from(each.emission) < kNear) alike.push_back(&each);
  }
  std::ranges::stable_sort(alike, std::greater(), [&](const Transmitter* each) {
    const Emission& whole = each->emission;
    const Index gap = std::max<Index>(between(seen_from(whole), whole.core).size(), 1);
    return whole.level * square(static_cast<double>(whole.peak.size()) / static_cast<double>(gap));
  });
  const auto owner = std::ranges::find_if(alike, [&](Transmitter* each) {
    return Kinship(seen_from(each->emission), *each, alike, residual)
        .holds(turn_from(each->emission) < kAlike);
  });
  return owner == alike.end() ? nullptr : *owner;
}

bool accounts_for(Emission& whole, const Core& core, Signature& signature, double power,
                  const Bins& bins) {
  const Index shift = shift_of(core, whole, bins);
  const Vector& own = signature.at(core.middle);
  if (whole.paths.size() == 0) {
    return whole.power_in(core.range) > power / 2 &&
           turn_between(own, whole.signature.at(core.middle + static_cast<double>(shift))) < kNear;
  }
  // Where its skirts are too faint to follow, a part of them is left.
  return 1 - outside_paths(whole, own) > kAmongPaths &&
         between(core.range.shifted(shift), whole.reach).size() <= kLeastGap &&
         (whole.power_in(core.range) > power / kRipple || core.excess < whole.noise);
}

Emission join(const Core& part, const Vector& direction, Emission& whole, Residual& residual) {
  const Index shift = shift_of(part, whole, residual.bins());
  Signature signature = whole.signature.shifted(static_cast<double>(-shift));
  // Where others were taken out, its own direction is too uncertain to be better.
  if (!residual.is_warped(part.peak)) {
    signature.at(part.middle);
    signature.turn_to(residual.unwhitened(part.peak, direction));
  }
  Emission own = extract(part, std::move(signature), whole.paths, residual);
  add(own, shift, whole);
  return own;
}

void join_touching(std::vector<Transmitter>& found) {
  const auto touch = [](Emission& a, Emission& b) {
    return between(a.core, b.core).size() <= kLeastGap &&
           turn_between(a.signature.at(a.core.middle()), b.signature.at(a.core.middle())) <
               kAlike + kLikenessOverChance * (a.doubt + b.doubt);
  };
  for (auto later = found.end(); later != found.begin();) {
    --later;
    const auto earlier = std::find_if(found.begin(), later, [&](Transmitter& each) {
      return touch(each.emission, later->emission);
    });
    if (earlier == later) continue;
    if (later->emission.power_in(later->emission.core) >
        earlier->emission.power_in(earlier->emission.core))
      std::iter_swap(earlier, later);
    add(later->emission, 0, earlier->emission);
    found.erase(later);
    later = found.end();
  }
}

}  // namespace vernier::scan
