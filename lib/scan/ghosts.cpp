#include "scan/ghosts.h"

#include <algorithm>

#include "fit/policy.h"
#include "scan/profile.h"

namespace vernier::scan {
namespace {

// A spike is so many times as high as its own flanks, and they end within so many bins.
constexpr double kSpike = 10;
constexpr Index kFlank = 3;

// Receivers differ a little in their imbalance, and chance adds so many times its share.
constexpr double kLikeConjugate = 0.05;
constexpr double kGhostOverChance = 3;

bool is_image_of(Transmitter& image, Transmitter& real, const Bins& bins) {
  const Profile own = profile_of(image.emission, bins);
  const Profile other = profile_of(real.emission, bins);
  const double offset =
      std::abs(bins.frequency_at(own.centre) + bins.frequency_at(other.centre)) / bins.width();
  if (own.power > fit::policy::kStrongestImage * other.power ||
      offset > 1 + (other.bandwidth - own.bandwidth / 2) / 2 ||
      own.bandwidth > 2 + 2 * other.bandwidth)
    return false;
  const Vector conjugate = real.emission.signature.at(other.centre).conjugate();
  // Receivers that differ much give it a signature that no wave has.
  return turn_between(image.emission.signature.at(own.centre), conjugate) <
             kLikeConjugate + kGhostOverChance * image.emission.doubt ||
         std::ranges::count(image.fit.warnings, "model-mismatch", &Warning::code) != 0 ||
         (image.fit.waves.size() > 1 && real.fit.waves.size() == 1);
}

}  // namespace

void drop_dc_spike(std::vector<Transmitter>& found, const Bins& bins) {
  const Range blind = bins.blind();
  double spike = 0;
  for (Index bin = blind.first; bin < blind.end; ++bin) {
    for (Index i = 0; i < bins.sensors(); ++i)
      spike += bins.pair(bin, i, i).real() / static_cast<double>(blind.size());
  }
  std::erase_if(found, [&](const Transmitter& each) {
    const Emission& own = each.emission;
    const double below = own.power_at(blind.first - 1);
    const double above = own.power_at(blind.end);
    return own.core.first >= blind.first - kFlank && own.core.end <= blind.end + kFlank &&
           spike > kSpike * own.level && kSpike * std::min(below, above) > std::max(below, above);
  });
}

bool drop_images(std::vector<Transmitter>& found, const Bins& bins) {
  const std::size_t before = found.size();
  for (std::size_t i = found.size(); i-- > 0 && bins.wraps();) {
    const auto is_mirrored = [&](Transmitter& real) {
      const double mirror = 2 * bins.blind().middle() - found[i].emission.core.middle();
      return real.emission.reach.holds(std::llround(mirror)) && is_image_of(found[i], real, bins);
    };
    const auto image = found.begin() + static_cast<std::ptrdiff_t>(i);
    if (std::any_of(found.begin(), image, is_mirrored)) found.erase(image);
  }
  return found.size() != before;
}

}  // namespace vernier::scan
