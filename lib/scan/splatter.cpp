#include "scan/splatter.h"

#include <algorithm>

namespace vernier::scan {
namespace {

// Signatures are the same if they differ by less than so many times what chance gives them, or by
// less than the second share, which is a twenty-fifth of a lobe.
constexpr double kChance = 4;
constexpr double kAlike = 5e-3;

// Bins: a narrower gap is not resolved. A sideband may stand the second beyond the rest.
constexpr Index kLeastGap = 4;
constexpr Index kWidestGap = 24;

// The tones of frequency-shift keying are equal to within the first factor. Their skirts meet at
// most the second below them.
constexpr double kLevelWith = 4;
constexpr double kDeepestValley = 500;

// Where the part stands, as seen from the whole's core.
Index shift_of(const Emission& part, const Emission& whole, const Bins& bins) {
  if (!bins.wraps()) return 0;
  return bins.size() * std::llround((whole.core.middle() - part.core.middle()) /
                                    static_cast<double>(bins.size()));
}

// Its size is negative if they overlap.
Range between(Range a, Range b) { return {std::min(a.end, b.end), std::max(a.first, b.first)}; }

bool has_same_direction(Emission& part, Emission& whole, Index shift) {
  const double bin = part.core.middle();
  const double likeness =
      std::norm(part.signature.at(bin).dot(whole.signature.at(bin + static_cast<double>(shift))));
  return 1 - likeness < kAlike + kChance * (part.doubt + whole.doubt);
}

class Kinship {
 public:
  Kinship(const Emission& part, Emission& whole, Residual& residual, Index shift)
      : part_(part),
        whole_(whole),
        residual_(residual),
        bins_(residual.bins()),
        core_(part.core.shifted(shift)) {}

  bool is_close() const { return between(core_, whole_.core).size() <= kLeastGap; }

  // The skirts of keying fall as 1 / distance² at worst. What is left of them is wide and faint.
  bool is_remnant() const {
    const double distance = std::abs(core_.middle() - whole_.core.middle());
    return static_cast<double>(core_.size()) > distance / 4 && part_.level < part_.noise &&
           part_.level < whole_.level * square(static_cast<double>(whole_.core.size()) / distance) /
                             kLevelWith;
  }

  // Whether it hardly rises from what lies between, or is a second tone of the same height.
  bool is_connected() {
    const bool is_level = kLevelWith * part_.level > whole_.level;
    const double least = part_.level / (is_level ? kDeepestValley : kLevelWith);
    const Range gap = between(core_, whole_.core);
    const Index width = std::min(gap.size(), std::max(kLeastGap, core_.size() / 2));
    for (Index first = gap.first; first < gap.end; first += width) {
      const Index from = std::min(first, gap.end - width);
      if (density_in({from, from + width}) < std::max(least, bins_.deviation(part_.noise, width)))
        return false;
    }
    return true;
  }

  // A modulation puts as much on the other side.
  bool is_sideband() {
    constexpr double kQuantile = 3;
    const Index gap = between(core_, whole_.reach).size();
    if (gap > std::max({kWidestGap, core_.size(), whole_.reach.size() / 2}) ||
        2 * part_.level > whole_.level)
      return false;
    const Index twice = std::llround(2 * centre());
    const Range mirror{twice - core_.end, twice - core_.first + 2};
    if (!bins_.wraps() && (mirror.first < 0 || mirror.end > bins_.size())) return gap <= kLeastGap;
    const double power =
        static_cast<double>(mirror.size()) *
        (density_in(mirror) + kQuantile * bins_.deviation(part_.noise, mirror.size()));
    return 2 * power > part_.power_in(part_.core);
  }

 private:
  double centre() const {
    double moment = 0;
    for (Index bin = whole_.core.first; bin < whole_.core.end; ++bin)
      moment += static_cast<double>(bin) * whole_.power_at(bin);
    return moment / whole_.power_in(whole_.core);
  }

  // From this direction: what either has taken, and what is left.
  double density_in(Range range) {
    double sum = 0;
    double heard = 0;
    for (Index bin = range.first; bin < range.end; ++bin) {
      if (bins_.is_blind(bins_.wrapped(bin))) continue;
      const double taken = whole_.power_at(bin) + part_.power_at(bin);
      sum += taken != 0 ? taken : mean_reading({bin, bin + 1}, whole_.signature, residual_).power();
      ++heard;
    }
    return heard == 0 ? part_.level : sum / heard;
  }

  const Emission& part_;
  Emission& whole_;
  Residual& residual_;
  const Bins& bins_;
  Range core_;  // the part's
};

}  // namespace

bool is_part_of(Emission& part, Emission& whole, Residual& residual) {
  const Index shift = shift_of(part, whole, residual.bins());
  if (!has_same_direction(part, whole, shift)) return false;
  Kinship kinship(part, whole, residual, shift);
  return kinship.is_close() || kinship.is_remnant() || kinship.is_connected() ||
         kinship.is_sideband();
}

// A strong part widens the core, whose middle the sidebands to come are mirrored about.
void join(const Emission& part, Emission& whole, const Bins& bins) {
  const Index shift = shift_of(part, whole, bins);
  const auto widen = [shift](Range own, Range& range) {
    range = {std::min(range.first, own.first + shift), std::max(range.end, own.end + shift)};
  };
  if (part.level > kCoreShare * whole.level) widen(part.core, whole.core);
  widen(part.reach, whole.reach);
  for (std::size_t bin = 0; bin < whole.powers.size(); ++bin) whole.powers[bin] += part.powers[bin];
}

}  // namespace vernier::scan
