#include "scan/survey.h"

#include <algorithm>
#include <utility>

#include "scan/ghosts.h"
#include "scan/splatter.h"

namespace vernier::scan {
namespace {

// A wave must account for this share of what a seed holds.
constexpr double kLeastShare = 0.25;

// A part with this share of its transmitter's power is worth fitting both anew.
constexpr double kWorthFitting = 0.2;

// Seeds of any outcome, for each transmitter that may be found.
constexpr std::size_t kSeedsPerTransmitter = 8;

class Surveyor {
 public:
  Surveyor(const Bins& bins, const std::function<ChannelFit(const Channel&)>& fit)
      : bins_(bins), fit_(fit), residual_(bins), occupancy_(residual_), visits_(bins.size()) {}

  Survey run(const MustStop& must_stop) && {
    for (std::size_t seeds = 0; seeds < kSeedsPerTransmitter * kMostTransmitters &&
                                found_.size() < kMostTransmitters && !must_stop();
         ++seeds) {
      const std::optional<Seed> seed = occupancy_.strongest();
      if (!seed) break;
      const Core core = core_of(*seed, residual_);
      if (!take(core)) {
        occupancy_.close(core.range);
        occupancy_.close(seed->range);
      }
    }
    const bool is_full = found_.size() == kMostTransmitters;
    join_touching(found_);
    drop_dc_spike(found_, bins_);
    const bool has_images = drop_images(found_, bins_);
    return {std::move(found_), residual_.power(), is_full, has_images};
  }

 private:
  // False if nothing more is to be had there.
  bool take(const Core& core) {
    Channel channel{{}, core.middle, core.spread, core.heading.drifts};
    for (Index bin = core.range.first; bin < core.range.end; ++bin) {
      if (!bins_.is_blind(bin) && ++visits_[bin] <= bins_.sensors()) channel.bins.push_back(bin);
    }
    if (channel.bins.empty() || !(core.excess > 0)) return false;
    // Stronger transmitters would only add to what must be fitted.
    const auto is_warped = [&](Index bin) { return residual_.is_warped(bin); };
    if (4 * std::ranges::count_if(channel.bins, is_warped) < std::ssize(channel.bins))
      std::erase_if(channel.bins, is_warped);
    if (join_to_known(core, core.heading.direction, channel)) return true;
    ChannelFit fit = fit_(channel);
    if (channel.has_echoes) return add_with_echoes(core, std::move(channel), std::move(fit));
    std::vector<Signature> signatures = signatures_of(channel, fit, bins_);
    std::vector<double> excesses;
    for (std::size_t w = 0; w < signatures.size(); ++w)
      excesses.push_back(excess_of(fit.waves[w].source, signatures[w], core));
    const auto best = std::ranges::max_element(excesses);
    if (best == excesses.end() || *best < kLeastShare * core.excess) return false;
    Signature signature = signatures[best - excesses.begin()];
    if (join_to_known(
            core,
            residual_.whitener(core.range).lazyProduct(signature.at(core.middle)).normalized(),
            channel))
      return true;
    keep_own(signature, signatures, channel.middle, fit);
    found_.push_back(
        {extract(core, std::move(signature), {}, residual_), std::move(channel), std::move(fit)});
    look_again(found_.back().emission.reach);
    return true;
  }

  // All waves are its paths, but for those of transmitters that were found before.
  bool add_with_echoes(const Core& core, Channel channel, ChannelFit fit) {
    std::vector<Signature> signatures = signatures_of(channel, fit, bins_);
    std::vector<ChannelFit::Wave> all = std::exchange(fit.waves, {});
    for (std::size_t w = 0; w < all.size(); ++w) {
      if (!is_known(all[w].source, signatures[w], core)) fit.waves.push_back(std::move(all[w]));
    }
    if (fit.waves.empty()) return false;
    std::ranges::sort(fit.waves, std::greater(),
                      [](const auto& wave) { return wave.source.power; });
    Signature signature = signatures_of(channel, fit, bins_)[0];
    signature.turn_to(residual_.unwhitened(core.peak, core.heading.direction));
    Matrix paths = paths_of(channel, bins_);
    found_.push_back({extract(core, std::move(signature), std::move(paths), residual_),
                      std::move(channel), std::move(fit)});
    look_again(found_.back().emission.reach);
    return true;
  }

  // Over all sensors.
  double power_of(const Source& wave) const {
    return wave.power * static_cast<double>(bins_.sensors()) / bins_.unit();
  }

  bool is_known(const Source& wave, Signature& signature, const Core& core) {
    return std::ranges::any_of(found_, [&](Transmitter& known) {
      return accounts_for(known.emission, core, signature, power_of(wave), bins_);
    });
  }

  // In a bin of the residual. A wave that was found before is in a fit too, but no longer there.
  double excess_of(const Source& wave, Signature& signature, const Core& core) {
    if (is_known(wave, signature, core)) return 0;
    const Reading reading = mean_reading(core.range, signature, residual_);
    return std::min(reading.excess,
                    2 * power_of(wave) * reading.share / static_cast<double>(core.range.size()));
  }

  // Where something has just been taken out.
  void look_again(Range range) {
    for (Transmitter& known : found_) uncover(range, known.emission, residual_);
    occupancy_.refresh(range);
  }

  bool join_to_known(const Core& core, const Vector& direction, const Channel& channel) {
    Transmitter* whole = owner_of(core, direction, found_, residual_);
    if (whole == nullptr) return false;
    const bool is_shared = residual_.is_warped(core.peak);
    const Emission part = join(core, direction, whole->emission, residual_);
    look_again(part.reach);
    const double share = part.power_in(part.core) / whole->emission.power_in(whole->emission.core);
    if (share > kWorthFitting && share < 1 && !is_shared) fit_again(*whole, channel, share);
    return true;
  }

  // With a part that has this share of the power.
  void fit_again(Transmitter& whole, const Channel& part, double share) {
    const double distance = part.middle - whole.channel.middle;
    if (whole.channel.has_echoes || 2 * std::abs(distance) > static_cast<double>(bins_.size()))
      return;
    Channel both{{},
                 whole.channel.middle + share * distance,
                 std::sqrt((1 - share) * (square(whole.channel.spread) + share * square(distance)) +
                           share * square(part.spread))};
    std::ranges::set_union(whole.channel.bins, part.bins, std::back_inserter(both.bins));
    ChannelFit fit = fit_(both);
    std::vector<Signature> signatures = signatures_of(both, fit, bins_);
    keep_own(whole.emission.signature, signatures, both.middle, fit);
    // Across too wide a channel the wavelength blurs more than the further bins bring.
    if (fit.waves.size() != whole.fit.waves.size() ||
        fit.waves[0].source.frequency_std > whole.fit.waves[0].source.frequency_std)
      return;
    whole.channel = std::move(both);
    whole.fit = std::move(fit);
  }

  const Bins& bins_;
  const std::function<ChannelFit(const Channel&)>& fit_;
  Residual residual_;
  Occupancy occupancy_;
  std::vector<Index> visits_;  // a bin has no more directions than there are sensors
  std::vector<Transmitter> found_;
};

}  // namespace

Survey survey(const Bins& bins, const std::function<ChannelFit(const Channel&)>& fit,
              const MustStop& must_stop) {
  return Surveyor(bins, fit).run(must_stop);
}

}  // namespace vernier::scan
