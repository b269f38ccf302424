#include "estimate/targets.h"

#include <algorithm>

#include "array/angles.h"
#include "array/azimuths.h"
#include "array/phases.h"
#include "array/ruler_manifold.h"
#include "diagnose/warnings.h"
#include "estimate/describe_sky.h"
#include "estimate/ml.h"
#include "fail.h"
#include "fit/policy.h"
#include "radar/subspace.h"

namespace vernier {
namespace {

constexpr std::size_t kMostRadarSensors = 512;

// A coherent fit does without a start that would cost more than the fit.
constexpr double kMostEntriesForStart = 0x1p18;
constexpr Index kMostSensorsForStart = 64;

// A noise that the user states may be off by 1 dB.
constexpr double kStatedNoiseSlack = 1.26;

radar::Aperture aperture_of(const Manifold& manifold, const std::vector<std::size_t>& channels,
                            std::size_t all_channels, const EstimatorOptions& options) {
  const int transmitters = std::max(static_cast<int>(options.transmitters), 1);
  radar::Aperture aperture{manifold, RealVector::Ones(std::ssize(channels)), {}, transmitters};
  for (Index i = 0; i < aperture.sensors(); ++i) {
    aperture.turns.push_back(static_cast<int>(channels[i] * transmitters / all_channels));
    if (options.calibration && !options.calibration->noise.empty())
      aperture.weights(i) = 1 / std::sqrt(options.calibration->noise[channels[i]]);
  }
  return aperture;
}

radar::Prior counts_for(Index sensors, const EstimatorOptions& options) {
  const Index most = options.sources != 0 ? options.sources : options.max_sources;
  return {options.sources, most != 0 ? most : sensors / 2};
}

Matrix whitened(const Matrix& covariance, const RealVector& weights) {
  return weights.asDiagonal() * covariance * weights.asDiagonal();
}

}  // namespace

RadarArray::RadarArray(const Selection& selection, const EstimatorOptions& options)
    : selection_(selection),
      options_(options),
      manifold_(manifold_of(selection, options)),
      aperture_(aperture_of(*manifold_, selection.channels, selection.all_channels, options)),
      with_own_motions_(aperture_),
      table_(aperture_) {
  with_own_motions_.shares_motion = false;
  if (const auto* places = dynamic_cast<const PlacesManifold*>(manifold_.get()))
    aliases_.emplace(*places, options.sector);
}

radar::Prior RadarArray::prior(double power) const {
  radar::Prior prior = counts_for(aperture_.sensors(), options_);
  if (options_.noise == 0) return prior;
  prior.least_noise = options_.noise;
  prior.most_noise =
      kStatedNoiseSlack * options_.noise + square(fit::policy::kWorstRadarError) * power;
  return prior;
}

Estimate RadarArray::described(const radar::Target& target,
                               const StepCovariance& covariance) const {
  Estimate result;
  if (aliases_) {
    add_sources(dynamic_cast<const PlacesManifold&>(*manifold_), *aliases_,
                is_line(selection_.whole), options_, {{target.direction, covariance}}, result);
    return result;
  }
  const double unit = 1 / manifold_->scale_at(1);
  result.sources.push_back({wrap(unit * target.direction[0]),
                            std::min(unit * std::sqrt(covariance(0, 0)), 1 / std::sqrt(12.0))});
  add_angles(selection_.ruler, options_, 0, result);
  return result;
}

Source& RadarArray::add(const radar::Finding::Found& found, double power, Estimate& result) const {
  const double calibrated = options_.calibration ? options_.calibration->gain_std : 0;
  StepCovariance covariance = found.covariance;
  if (calibrated != 0)
    covariance += square(calibrated) * manifold_->phase_sensitivity(found.direction, 1);
  Estimate own = described(found, covariance);
  add_new_warnings(own.warnings, result);
  Source& source = result.sources.emplace_back(std::move(own.sources[0]));
  source.power = power;
  if (aperture_.transmitters > 1) source.motion_phase_deg = 360 * found.motion;
  for (const radar::Target& rival : found.rivals) {
    const Source other = described(rival, covariance).sources[0];
    if (other.angle_deg) source.aliases_deg.push_back(*other.angle_deg);
    if (!other.azimuth_deg) continue;
    source.aliases_deg.push_back(*other.azimuth_deg);
    source.alias_elevations_deg.push_back(other.elevation_deg.value_or(0));
  }
  return source;
}

Complex RadarArray::amplitude_of(const radar::Finding::Found& found, const Source& source) const {
  const RealVector phases = phases_of(selection_.ruler, source, options_.spacing);
  Vector steering(phases.size());
  Matrix slopes(phases.size(), manifold_->axes());
  manifold_->steer(found.direction, 1, steering, slopes);
  return found.amplitudes(0) * steering(0) * turn(-phases(0));
}

void check_targets(const Request& request, std::string_view mode) {
  const auto& [ruler, distances, options] = request;
  const std::size_t m = ruler.sensors();
  if (options.method != Method::kMl) refuse("Only the method ml takes {}. Use it.", mode);
  if (options.transmitters > 1 && (m % options.transmitters != 0 || m == options.transmitters)) {
    refuse(
        "The {} channels are not {} equal groups of two or more. Give the channels of each "
        "transmitter together, in the order in which they were sent.",
        m, options.transmitters);
  }
  if (m > kMostRadarSensors) {
    fail(Error::Code::kLimit, "With {} the limit is {} channels. Pick fewer.", mode,
         kMostRadarSensors);
  }
  const Selection selection = whole_selection(ruler, distances);
  const auto manifold = manifold_of(selection, options);
  const radar::Aperture aperture = aperture_of(*manifold, selection.channels, m, options);
  const Index most = radar::Significance(aperture, 1).determinable();
  if (most == 0) refuse("With {} these channels are too few to tell a direction. Add some.", mode);
  check_source_count(request, most, "Ask for fewer, or give --max-sources");
  if (const double entries = radar::BeamTable::entries(aperture);
      entries > radar::kMostTableEntries) {
    fail(Error::Code::kLimit,
         "With {} the array's directions times its channels are limited to {:.0f}, and these make "
         "{:.0f}. Use a smaller array, or fix the --elevation.",
         mode, radar::kMostTableEntries, entries);
  }
}

Estimate estimate_moving(const Selection& selection, const EstimatorOptions& options) {
  const RadarArray array(selection, options);
  const WindowSums& sums = selection.bands[0];
  const fit::Band band(sums, selection.rounding, {});
  const radar::Subspace subspace(whitened(band.covariance, array.aperture().weights),
                                 static_cast<double>(sums.count));
  radar::Prior prior = counts_for(array.aperture().sensors(), options);
  prior.least_noise = subspace.least_noise;
  if (sums.count == 1) {
    const double unit = band.unit * square(subspace.scales(0));
    prior = array.prior(band.unit);
    prior.least_noise /= unit;
    prior.most_noise /= unit;
  }
  // Speeds that differ by a Doppler alias make one signal too.
  const Index signals = subspace.snapshots.cols();
  radar::Finding finding = array.search(signals, false).find(subspace.snapshots, prior);
  if (signals == 1) {
    radar::Finding together = array.search(1, true).find(subspace.snapshots, prior);
    if (together.nats + fit::policy::kRivalOdds > finding.nats) finding = std::move(together);
  }
  Estimate result;
  result.noise = band.unit * (sums.count == 1 ? finding.left * square(subspace.scales(0))
                                              : std::max(subspace.noise - band.loading, 0.0));
  for (const radar::Finding::Found& found : finding.targets) {
    array.add(found, band.unit * found.amplitudes.cwiseProduct(subspace.scales).squaredNorm(),
              result);
    if (!found.rivals.empty()) add_new_warnings({ambiguous_motion()}, result);
  }
  std::ranges::sort(result.sources, {}, order_of);
  result.toeplitz = matrix_of_sources(selection.ruler, result.sources, result.noise, 1);
  if (finding.is_weak) result.warnings.push_back(weak_source(options.sources));
  if (sums.count == 1) return result;
  if (finding.left > subspace.most_noise) {
    result.warnings.push_back(
        model_mismatch("Targets that move do not explain these channels",
                       "Check their order and --transmitters, calibrate, or raise --max-sources"));
  } else if (finding.left > subspace.usual_noise && finding.targets.size() > 1) {
    result.warnings.push_back(
        {"imperfect-array",
         "The targets leave more than the noise, so the weaker ones may only make up for an error. "
         "Calibrate, and check the channels' order and --transmitters."});
  }
  return result;
}

std::optional<fit::Model> paths_in(const fit::Observation& observation,
                                   const EstimatorOptions& options) {
  const Index m = observation.sensors();
  radar::Aperture aperture{*observation.manifold, RealVector::Ones(m), std::vector<int>(m)};
  if (observation.real || observation.wide() || m > kMostSensorsForStart ||
      radar::BeamTable::entries(aperture) > kMostEntriesForStart)
    return std::nullopt;
  for (Index i = 0; i < std::ssize(observation.noise_shape); ++i)
    aperture.weights(i) = 1 / std::sqrt(observation.noise_shape[i]);
  const fit::Band& band = observation.bands[0];
  const radar::Subspace subspace(whitened(band.covariance, aperture.weights),
                                 std::max(std::round(band.snapshots), 1.0));
  const radar::BeamTable table(aperture);
  radar::Prior prior = counts_for(m, options);
  prior.least_noise = subspace.least_noise;
  const radar::Finding finding =
      radar::Search(aperture, table, subspace.snapshots.cols(), prior.most)
          .find(subspace.snapshots, prior);
  if (finding.targets.size() < 2) return std::nullopt;
  fit::Model model = observation.noise_alone(true);
  for (const radar::Target& target : finding.targets)
    model.add({target.direction}, RealVector::Ones(1));
  return model;
}

}  // namespace vernier
