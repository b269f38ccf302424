#include "estimate/room.h"

#include <algorithm>

#include "array/angles.h"
#include "array/azimuths.h"
#include "diagnose/channels.h"
#include "diagnose/warnings.h"
#include "estimate/bounds.h"
#include "estimate/describe_sky.h"
#include "estimate/ml.h"
#include "fail.h"
#include "room/policy.h"
#include "room/powers.h"
#include "room/talkers.h"

namespace vernier {
namespace {

constexpr std::size_t kMostMicrophones = 64;
constexpr double kMostDirections = 32768;

// Echoes turn the microphones' phases, by so many radians, rms, at an evidence of one nat. Those
// that come at once, by the table or the floor, are the same in every word and never average out.
constexpr double kChancePhaseError = 2;
constexpr double kRoomPhaseError = 0.15;

// Those by the floor and the ceiling also make a level array seem smaller, by this share.
constexpr double kBounceError = 0.035;

// The microphones that work, and where they can hear talkers.
class Listener {
 public:
  Listener(const StreamSettings& settings, const Selection& selection)
      : options_(settings.estimator),
        selection_(selection),
        plan_(settings),
        sample_rate_(settings.sample_rate) {
    options_.spacing = middle_spacing(settings.wideband.value());
    microphones_ = {places_of(selection.ruler), selection.channels, {}};
    for (const std::size_t channel : selection.channels) {
      microphones_.factors.push_back(
          options_.calibration ? 1.0 / options_.calibration->gains[channel] : 1);
    }
    if (is_line(selection.whole)) return;
    manifold_.emplace(selection.whole, selection.ruler, selection.distances,
                      plan_.spacing_at(plan_.bins), options_.elevation, true);
  }

  room::Directions directions() const {
    if (manifold_) return room::Directions(*manifold_);
    return room::Directions(plan_.spacing_at(plan_.bins) * length_of(selection_.ruler));
  }

  room::Hearing hear(const Window& window, const Hints& hints) const {
    const std::size_t most = options_.sources != 0 ? options_.sources : options_.max_sources;
    return room::find_talkers(microphones_, plan_, window.onsets, directions(), window.first,
                              most != 0 ? most : kMostBandSources,
                              [&hints] { return hints.must_stop(); });
  }

  RealVector powers_of(const std::vector<room::Talker>& talkers) const {
    std::vector<Direction> directions(talkers.size());
    std::ranges::transform(talkers, directions.begin(), &room::Talker::direction);
    RealVector powers = RealVector::Zero(std::ssize(talkers));
    for (std::size_t b = 0; b < selection_.bands.size() && !talkers.empty(); ++b) {
      if (is_silent(selection_.bands[b])) continue;
      powers += room::direct_powers(selection_.bands[b], microphones_.places,
                                    selection_.placements[b].spacing, directions);
    }
    return powers;
  }

  void add(const room::Talker& talker, double power, Estimate& result) const {
    const double phase_variance =
        square(kChancePhaseError) / talker.evidence + square(kRoomPhaseError);
    Estimate own =
        manifold_ ? in_sky(*manifold_, talker, phase_variance) : on_line(talker, phase_variance);
    if (!talker.may_be_echo && talker.evidence >= room::kSureEvidence)
      add_new_warnings(own.warnings, result);
    Source& source = result.sources.emplace_back(std::move(own.sources[0]));
    source.power = power;
    source.active = !talker.may_be_echo;
    source.evidence = talker.evidence;
    source.start_s = talker.start / sample_rate_;
    source.end_s = talker.end / sample_rate_;
  }

 private:
  Estimate in_sky(const PlacesManifold& manifold, const room::Talker& talker,
                  double phase_variance) const {
    Sighting sighting{talker.direction,
                      phase_variance * manifold.phase_sensitivity(
                                           talker.direction, manifold.scale_at(talker.spacing))};
    const Eigen::Vector2d stretch(manifold.stretch(talker.direction).data());
    sighting.covariance += square(kBounceError) * stretch * stretch.transpose();
    sighting.rivals = talker.rivals;
    Estimate result;
    add_sources(manifold, Aliases(manifold, options_.sector), false, options_, {sighting}, result);
    return result;
  }

  Estimate on_line(const room::Talker& talker, double phase_variance) const {
    const Ruler& ruler = selection_.ruler;
    const double moment = static_cast<double>(ruler.sensors()) * second_moments(ruler)[0][0];
    const double of_phases = std::sqrt(phase_variance / moment) / (kTwoPi * talker.spacing);
    const double sine_std =
        std::min(std::hypot(of_phases, kBounceError * talker.direction[0]), 1.0);
    EstimatorOptions options = options_;
    if (!ruler.places().empty()) options.spacing = kGridlessSpacing;
    Estimate result;
    Source& source = result.sources.emplace_back(
        Source{wrap(options.spacing * talker.direction[0]), options.spacing * sine_std});
    set_angle(source, talker.direction[0], sine_std);
    for (const Direction& rival : talker.rivals)
      source.aliases_deg.push_back(kDegreesPerRadian * std::asin(rival[0]));
    std::ranges::sort(source.aliases_deg);
    settle_angles(options, result);
    return result;
  }

  EstimatorOptions options_;
  const Selection& selection_;
  OnsetPlan plan_;
  double sample_rate_;
  room::Microphones microphones_;
  std::optional<PlacesManifold> manifold_;  // unless they are a line
};

}  // namespace

double room_directions(const StreamSettings& settings) {
  const Selection selection = whole_selection(settings.ruler, Distances(settings.ruler));
  return Listener(settings, selection).directions().count();
}

void check_room(const StreamSettings& settings) {
  const EstimatorOptions& options = settings.estimator;
  if (options.method != Method::kMl || options.coherent || options.noise != 0)
    refuse(
        "With --room, talkers are found from onsets. Leave out --method, --coherent and --noise.");
  if (settings.ruler.sensors() > kMostMicrophones)
    fail(Error::Code::kLimit, "With --room the limit is {} channels. Pick fewer.",
         kMostMicrophones);
  const std::uint64_t least = 2 * OnsetPlan(settings).frame;
  if (settings.window.snapshots != 0 && settings.window.snapshots < least)
    refuse("With --room a window must have {} samples. Half a second does well.", least);
  if (const double directions = room_directions(settings); directions > kMostDirections) {
    fail(Error::Code::kLimit,
         "With --room the limit is {:.0f} directions, and this array tells {:.0f} apart. Lower the "
         "top of the --band, or narrow the --elevation.",
         kMostDirections, directions);
  }
}

Estimate estimate_room(const StreamSettings& settings, const Window& window, Measurement bands,
                       const Hints& hints) {
  EstimatorOptions options = settings.estimator;
  options.remove_mean = false;  // no onset has a mean, and the filter bank has removed it
  const Ruler& ruler = settings.ruler;
  const ChannelNames names(ruler, options.channel_numbers);
  condition(bands, options);
  // In a silence a far microphone may share nothing with the others, but its level is usual.
  Health health = check_channels(bands.bands, true, ruler, names);
  if (health.may_cancel) health = check_channels(bands.bands, false, ruler, names);
  const Selection selection(ruler, Distances(ruler), std::move(bands), health.working);
  const Listener listener(settings, selection);
  const auto [talkers, is_unexplained] = listener.hear(window, hints);
  const RealVector powers = listener.powers_of(talkers);

  Estimate result;
  result.misfit = 0;
  result.warnings = health.warnings;
  for (Index t = 0; t < powers.size(); ++t) listener.add(talkers[t], powers(t), result);
  result.lags = lags_of(selection);
  if (is_gridless(ruler)) result.lags.resize(1);
  keep_to_listed(ruler, result);
  if (is_unexplained) {
    result.warnings.push_back(
        model_mismatch("Sound comes again and again in a way that no direction explains",
                       "Check the channels' order and polarity, the positions and the speed, or "
                       "stand further off"));
  }
  if (is_silent(window.sums)) result.warnings.push_back(silence_in(window.sums));
  warn_of_levels(window.sums, 0, names, result);
  list_strongest(ruler, options, false, result);
  return result;
}

void keep_to_listed(const Ruler& ruler, Estimate& result) {
  result.noise = result.lags.empty() ? 0 : result.lags[0].mean.real();
  for (const Source& source : result.sources) result.noise -= source.power;
  result.noise = std::max(result.noise, 0.0);
  result.toeplitz = matrix_of_sources(ruler, result.sources, result.noise, 1);
}

}  // namespace vernier
