#include "scan/splatter.h"

#include <algorithm>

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

// Where the part stands, as seen from the whole's core.
Index shift_of(const Core& part, const Emission& whole, const Bins& bins) {
  if (!bins.wraps()) return 0;
  return bins.size() *
         std::llround((whole.core.middle() - part.middle) / static_cast<double>(bins.size()));
}

// Its size is negative if they overlap.
Range between(Range a, Range b) { return {std::min(a.end, b.end), std::max(a.first, b.first)}; }

class Kinship {
 public:
  Kinship(Range core, Emission& whole, Residual& residual)
      : whole_(whole), residual_(residual), bins_(residual.bins()), core_(core) {
    const Reading reading = mean_reading(core, whole.signature, residual);
    level_ = reading.power();
    noise_ = reading.noise / reading.share;
  }

  bool is_close() const { return between(core_, whole_.core).size() <= kLeastGap; }

  // Whether it hardly rises from the last third of the way to it.
  bool is_on_skirt() {
    const Range gap = between(core_, whole_.core);
    const Index width = std::max(kLeastGap, gap.size() / 3);
    const Index first = core_.first > whole_.core.first ? gap.end - width : gap.first;
    return level_ < kRipple * (density_in({first, first + width}) + bins_.deviation(noise_, width));
  }

  // A second tone of about the same height, with no noise between them.
  bool is_twin() {
    if (kLevelWith * level_ < whole_.level) return false;
    const Range gap = between(core_, whole_.core);
    const Index width = std::min(gap.size(), std::max(kLeastGap, core_.size() / 2));
    const double least = std::max(level_ / kDeepestValley, bins_.deviation(noise_, width));
    for (Index first = gap.first; first < gap.end; first += width) {
      const Index from = std::min(first, gap.end - width);
      if (density_in({from, from + width}) < least) return false;
    }
    return true;
  }

  // A modulation puts as much on the other side, of its carrier or of its tones.
  bool is_sideband() {
    const Index gap = between(core_, whole_.reach).size();
    return gap <= std::max({kWidestGap, core_.size(), whole_.reach.size() / 2}) &&
           2 * level_ < whole_.level &&
           (is_mirrored_in(whole_.peak) || is_mirrored_in(whole_.core));
  }

 private:
  bool is_mirrored_in(Range range) {
    constexpr double kQuantile = 3;
    double moment = 0;
    for (Index bin = range.first; bin < range.end; ++bin)
      moment += static_cast<double>(bin - range.first) * whole_.power_at(bin);
    const double offset =
        std::clamp(moment / whole_.power_in(range), 0.0, static_cast<double>(range.size()));
    const Index twice = 2 * range.first + std::llround(2 * offset);
    const Range mirror{twice - core_.end, twice - core_.first + 2};
    if (!bins_.wraps() && (mirror.first < 0 || mirror.end > bins_.size()))
      return between(core_, whole_.reach).size() <= kLeastGap;
    const double power = static_cast<double>(mirror.size()) *
                         (density_in(mirror) + kQuantile * bins_.deviation(noise_, mirror.size()));
    return 2 * power > level_ * static_cast<double>(core_.size());
  }

  // From this direction: what it has taken, or else what is left.
  double density_in(Range range) {
    double sum = 0;
    double heard = 0;
    for (Index bin = range.first; bin < range.end; ++bin) {
      if (bins_.is_blind(bins_.wrapped(bin))) continue;
      const double taken = whole_.power_at(bin);
      sum += taken != 0 ? taken : mean_reading({bin, bin + 1}, whole_.signature, residual_).power();
      ++heard;
    }
    return heard == 0 ? level_ : sum / heard;
  }

  Emission& whole_;
  Residual& residual_;
  const Bins& bins_;
  Range core_;  // the part's
  double level_ = 0;
  double noise_ = 0;
};

}  // namespace

bool is_part_of(const Core& part, const Vector& direction, Emission& whole, Residual& residual) {
  const Index shift = shift_of(part, whole, residual.bins());
  const Vector own =
      residual.whitened(part.peak, whole.signature.at(static_cast<double>(part.peak + shift)));
  if (1 - std::norm(own.dot(direction)) > kAlike + kChance * (part.doubt + whole.doubt))
    return false;
  Kinship kinship(part.range.shifted(shift), whole, residual);
  return kinship.is_close() || kinship.is_on_skirt() || kinship.is_twin() || kinship.is_sideband();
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
