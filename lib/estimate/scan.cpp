#include "estimate/scan.h"

#include <algorithm>
#include <utility>

#include "accumulate/scan_plan.h"
#include "array/azimuths.h"
#include "array/phases.h"
#include "diagnose/channels.h"
#include "diagnose/warnings.h"
#include "estimate/describe_sky.h"
#include "estimate/measured.h"
#include "fail.h"
#include "fit/fit.h"
#include "paper/lags.h"
#include "scan/profile.h"
#include "scan/survey.h"

namespace vernier {
namespace {

// The options that a single channel is fitted with.
EstimatorOptions channel_options(const StreamSettings& settings, double spacing) {
  EstimatorOptions options = settings.estimator;
  options.spacing = spacing;
  options.sources = options.max_sources = 0;
  options.noise = 0;
  options.squelch_db.reset();
  options.remove_mean = false;
  return options;
}

class BandScanner {
 public:
  BandScanner(const StreamSettings& settings, const Window& window, const Hints& hints,
              std::vector<std::size_t> channels)
      : settings_(settings),
        window_(window),
        hints_(hints),
        bins_(window.spectrum, std::move(channels)) {}

  void add_transmitters(Estimate& result) {
    const EstimatorOptions& options = settings_.estimator;
    const scan::Survey survey = scan::survey(
        bins_, [this](const scan::Channel& channel) { return fit(channel); },
        [this] { return hints_.must_stop(); });
    result.noise = options.noise != 0 ? options.noise : survey.noise;
    std::vector<std::pair<scan::Profile, const scan::Transmitter*>> wanted;
    for (const scan::Transmitter& transmitter : survey.transmitters) {
      scan::Profile profile = scan::profile_of(transmitter.emission, bins_);
      if (options.noise != 0) profile.noise = options.noise / static_cast<double>(bins_.size());
      if (is_in_bands(profile, transmitter.emission.core) &&
          snr_db(profile.power, profile) >= options.squelch_db.value_or(-fit::kInfinity))
        wanted.emplace_back(profile, &transmitter);
    }
    std::ranges::stable_sort(wanted, std::greater(),
                             [](const auto& each) { return each.first.power; });
    const std::size_t most = options.sources != 0 ? options.sources : options.max_sources;
    for (const auto& [profile, transmitter] : wanted) {
      if (most != 0 && result.sources.size() >= most) {
        result.warnings.push_back(
            {"source-limit", fmt::format("These are the strongest {} of {} transmitters. Raise "
                                         "--max-sources for the others.",
                                         most, wanted.size())});
        break;
      }
      add(*transmitter, profile, result);
    }
    if (most != 0 && result.sources.size() > most) result.sources.resize(most);
    if (result.sources.size() < options.sources)
      result.warnings.push_back(weak_source(options.sources));
    if (survey.is_full) {
      result.warnings.push_back(
          {"source-limit", fmt::format("The scan stopped at the {} strongest transmitters. Capture "
                                       "a narrower band for the others.",
                                       scan::kMostTransmitters)});
    }
    if (survey.has_images) {
      result.warnings.push_back(
          {"iq-image",
           "The receiver mirrors strong transmitters about the centre frequency. Those images are "
           "not listed, but may hide weak transmitters. Correct its I/Q balance."});
    }
    std::ranges::sort(result.sources, {}, [](const Source& source) {
      return std::pair(source.center_hz, order_of(source));
    });
  }

 private:
  double hertz_at(double bin) const {
    return settings_.center_frequency + settings_.sample_rate * bins_.frequency_at(bin);
  }

  // A capture may reach below 0 Hz, where no wave is.
  double spacing_at(double bin) const {
    return std::max(scan_spacing(settings_, hertz_at(bin)), scan_spacing(settings_) / 1e3);
  }

  static double snr_db(double power, const scan::Profile& profile) {
    return 10 * std::log10(power / (profile.noise * profile.bandwidth));
  }

  scan::ChannelFit fit(const scan::Channel& channel) {
    const Ruler& ruler = settings_.ruler;
    const double spacing = spacing_at(channel.middle);
    const double per_bin = spacing_at(channel.middle + 1) - spacing;
    const WindowSums sums = bins_.sums_of(channel.bins);
    Measurement measurement{.bands = {sums}, .rounding = blur_of(ruler, channel.spread * per_bin)};
    measurement.phase_doubt = phase_doubt_;
    EstimatorOptions options = channel_options(settings_, spacing);
    options.coherent |= channel.has_echoes;
    Outcome outcome = estimate_measured(ruler, std::move(measurement), sums, 0, options,
                                        {.sources = {}, .out_of_time = hints_.out_of_time});
    // An image stands at another frequency, and so in another channel.
    std::erase_if(outcome.warnings, [](const Warning& each) { return each.code == "iq-image"; });
    learn_of_array(outcome, spacing);
    scan::ChannelFit found{{}, outcome.misfit, std::move(outcome.warnings)};
    const auto& calibration = settings_.estimator.calibration;
    for (Source& source : outcome.sources) {
      const RealVector phases = phases_of(ruler, source, spacing);
      Vector steering = phases.unaryExpr(&turn);
      for (Index i = 0; i < steering.size(); ++i) {
        if (calibration) steering(i) *= calibration->gains[i];
        if (!outcome.array.gains.empty()) steering(i) *= outcome.array.gains[i];
      }
      found.waves.push_back({std::move(source), std::move(steering),
                             (spacing == 0 ? 0 : per_bin / spacing) * phases});
    }
    return found;
  }

  // A weak transmitter cannot show the array's errors, but suffers from them all the same. The
  // gains themselves are not passed on, since they may be one transmitter's echoes.
  void learn_of_array(const Outcome& outcome, double spacing) {
    if (phase_doubt_ != 0 || outcome.array.gains.empty() || outcome.sources.empty()) return;
    const Source& strongest = *std::ranges::max_element(outcome.sources, {}, &Source::power);
    phase_doubt_ =
        std::min(phase_error_of(settings_.ruler, strongest, spacing), fit::policy::kGrossPhase);
  }

  // By its core, so that a band does not list a neighbour for its skirt.
  bool is_in_bands(const scan::Profile& profile, scan::Range core) const {
    const double half = std::min(profile.bandwidth, static_cast<double>(core.size())) / 4;
    const auto& bands = settings_.scan->bands;
    return bands.empty() || std::ranges::any_of(bands, [&](const FrequencyRange& band) {
             return hertz_at(profile.centre + half) >= band.low_hz &&
                    hertz_at(profile.centre - half) <= band.high_hz;
           });
  }

  // To the spacing in which all of a scan's frequencies count.
  void restate(Source& source, double spacing) const {
    const Ruler& ruler = settings_.ruler;
    if (spacing == 0) return;
    const double ratio = scan_spacing(settings_) / spacing;
    if (ruler.places().empty()) {
      source.frequency = wrap(ratio * unwrapped_frequency(ruler, source, spacing));
      source.frequency_std *= ratio;
      source.width *= ratio;
      source.width_std *= ratio;
    }
    for (double& along : source.grid_frequencies) along = wrap(ratio * along);
  }

  // Frames end short of a window's end, so a burst that comes within one of an edge reaches it.
  scan::Burst heard_in(const scan::Transmitter& transmitter) const {
    scan::Burst heard{static_cast<double>(window_.first), static_cast<double>(window_.end)};
    const auto burst = scan::burst_of(transmitter, bins_);
    if (!burst) return heard;
    const auto frame = static_cast<double>(window_.spectrum.frame);
    if (burst->first > heard.first + frame / 2) heard.first = std::min(burst->first, heard.end);
    if (burst->end < heard.end - frame) heard.end = std::max(burst->end, heard.first);
    return heard;
  }

  void add(const scan::Transmitter& transmitter, const scan::Profile& profile,
           Estimate& result) const {
    const auto& [waves, misfit, warnings] = transmitter.fit;
    double in_channel = 0;
    for (const Index bin : transmitter.channel.bins)
      in_channel += transmitter.emission.power_at(bin);
    in_channel *= bins_.unit() / static_cast<double>(bins_.sensors());
    const double whole = std::clamp(profile.power / in_channel, 1.0, 1e3);
    const scan::Burst heard = heard_in(transmitter);
    // Its paths are sorted, and unless all are asked for, the strongest stands for them.
    const bool is_one =
        waves.size() == 1 || (transmitter.channel.has_echoes && !settings_.estimator.coherent);
    const bool is_first = result.sources.empty();
    for (const scan::ChannelFit::Wave& wave : std::span(waves).first(is_one ? 1 : waves.size())) {
      Source& source = result.sources.emplace_back(wave.source);
      restate(source, spacing_at(transmitter.channel.middle));
      source.power *= whole;
      source.center_hz = hertz_at(profile.centre);
      source.bandwidth_hz = profile.bandwidth * bins_.width() * settings_.sample_rate;
      source.snr_db =
          snr_db(is_one ? profile.power : profile.power * wave.source.power / in_channel, profile);
      source.start_s = heard.first / settings_.sample_rate;
      source.end_s = heard.end / settings_.sample_rate;
    }
    result.misfit = is_first ? misfit : std::max(result.misfit, misfit);
    for (Warning warning : warnings) {
      warning.message = fmt::format("At {:.0f} Hz: {}", hertz_at(profile.centre), warning.message);
      add_new_warnings({warning}, result);
    }
  }

  const StreamSettings& settings_;
  const Window& window_;
  const Hints& hints_;
  scan::Bins bins_;
  double phase_doubt_ = 0;
};

}  // namespace

void check_band_scan(const StreamSettings& settings) {
  scan_frame(settings);
  if (settings.estimator.method != Method::kMl || settings.ruler.circulant())
    refuse("A scan takes only the method ml, on an array that is not circulant.");
  // The counts are of the whole scan, and may be more than one channel could hold.
  EstimatorOptions options = settings.estimator;
  if (options.sources > scan::kMostTransmitters ||
      (options.max_sources != 0 && options.sources > options.max_sources))
    refuse("A scan finds up to {} transmitters, or --max-sources. Ask for fewer.",
           scan::kMostTransmitters);
  options.sources = options.max_sources = 0;
  options.spacing = scan_spacing(settings, settings.center_frequency + settings.sample_rate / 2);
  check_estimator(settings.ruler, options);
}

Estimate estimate_scan(const StreamSettings& settings, const Window& window, const Hints& hints) {
  const Ruler& ruler = settings.ruler;
  const ChannelNames names(ruler, settings.estimator.channel_numbers);
  Health health = check_channels({&window.sums, 1}, false, ruler, names);
  Estimate result;
  result.warnings = std::move(health.warnings);
  if (is_silent(window.sums)) {
    result.warnings.push_back(silence_in(window.sums));
  } else if (window.spectrum.frames == 0) {
    result.warnings.push_back(
        {"few-snapshots",
         "The window holds no whole frame of the scan, so nothing can be found. "
         "Use more samples, or a wider --resolution."});
  } else {
    BandScanner(settings, window, hints, std::move(health.working)).add_transmitters(result);
  }
  warn_of_levels(window.sums, 0, names, result);
  result.toeplitz = matrix_of_sources(ruler, result.sources, result.noise, 1);
  result.lags = mean_lags(ruler, Distances(ruler), window.sums);
  if (is_gridless(ruler)) result.lags.resize(1);
  return result;
}

}  // namespace vernier
