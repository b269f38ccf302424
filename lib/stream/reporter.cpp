#include "stream/reporter.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "accumulate/operations.h"
#include "accumulate/scan_plan.h"
#include "diagnose/lost_channels.h"
#include "diagnose/warnings.h"
#include "estimate/room.h"
#include "estimate/toeplitz_parts.h"
#include "estimate/window.h"
#include "fingerprint.h"
#include "ruler/places.h"
#include "ruler/sidelobes.h"
#include "steer/weights.h"
#include "stream/tracking.h"
#include "text.h"

namespace vernier {
namespace {

// The one in which a line's frequencies count.
double frequency_spacing(const StreamSettings& settings) {
  return settings.ruler.places().empty() ? spacing_of(settings) : kGridlessSpacing;
}

// Each transmitter of a scan, and each detection, is a scene of its own.
bool is_one_scene(const StreamSettings& settings) { return !settings.scan && !settings.detections; }

bool takes_hints(const StreamSettings& settings) {
  return is_one_scene(settings) && !settings.room;
}

bool starts_warm(const StreamSettings& settings) {
  return takes_hints(settings) && settings.window.hop != 0;
}

// A fit starts from what was known so many hops before the last.
constexpr std::size_t kHintLag = 3;

// A fit that explained its window is handed on at once, since a cold search may not find it again.
bool is_poor_start(const EstimatorOptions& options, const Estimate& estimate) {
  return (options.method != Method::kMl && options.method != Method::kSpectrum) ||
         warns_of(estimate, "model-mismatch") || warns_of(estimate, "few-snapshots");
}

std::size_t summary_bytes(const Estimate& estimate) {
  return 512 + 256 * estimate.sources.size() + 256 * estimate.warnings.size();
}

Span span_between(std::uint64_t first, std::uint64_t end) {
  const auto length = static_cast<double>(end - first);
  return {static_cast<double>(first) + length / 2, length};
}

std::uint64_t digest_of(const std::optional<Calibration>& calibration) {
  if (!calibration) return 0;
  std::uint64_t digest = fingerprint(std::as_bytes(std::span(calibration->gains)));
  digest = fingerprint(std::as_bytes(std::span(calibration->noise)), digest);
  return fingerprint(std::as_bytes(std::span(&calibration->gain_std, 1)), digest);
}

float narrowed(double power) {
  return static_cast<float>(std::min<double>(power, std::numeric_limits<float>::max()));
}

ScanSpectrum scan_spectrum_of(const StreamSettings& settings, const SpectrumSums& sums) {
  constexpr std::size_t kMostBins = 2048;
  const std::size_t joined = std::max<std::size_t>(sums.bins / kMostBins, 1);
  std::vector<double> totals(sums.bins / joined);
  for (std::size_t sensor = 0; sensor < sums.sensors; ++sensor) {
    const auto powers = sums.real(sensor, sensor);
    for (std::size_t bin = 0; bin < sums.bins; ++bin) totals[bin / joined] += powers[bin];
  }
  const double fine_hz = settings.sample_rate / static_cast<double>(sums.frame);
  const std::size_t below_centre = sums.bins - sums.frame / 2;
  const double first = static_cast<double>(joined - 1) / 2 - static_cast<double>(below_centre);
  ScanSpectrum spectrum{settings.center_frequency + first * fine_hz,
                        static_cast<double>(joined) * fine_hz};
  const auto looks = static_cast<double>(sums.frames * sums.sensors);
  spectrum.power.reserve(totals.size());
  for (const double total : totals) spectrum.power.push_back(narrowed(total / looks));
  return spectrum;
}

std::size_t bytes_of(const std::optional<ScanSpectrum>& spectrum) {
  return spectrum ? sizeof(float) * spectrum->power.size() : 0;
}

Warning gap_warning(const Window& window) {
  std::vector<std::string> causes;
  if (window.forgotten != 0) {
    causes.push_back(fmt::format(
        "The daemon lost the stream when it restarted, and with it {} snapshots, so the estimate "
        "rests on fewer. Run it with --state, on a disk that has room.",
        grouped(window.forgotten)));
  }
  if (window.missing > window.forgotten) {
    causes.push_back(fmt::format(
        "The producer skipped {} snapshots, so the estimate rests on fewer. Check the front-end "
        "for overruns.",
        grouped(window.missing - window.forgotten)));
  }
  return {"gap", fmt::format("{}", fmt::join(causes, " "))};
}

}  // namespace

Findings examine(const StreamSettings& settings, const Window& window, const Hints& hints) {
  const LostChannels lost(window);
  const std::optional<Window> muted = lost.muted_in(window);
  Findings findings{estimate(settings, muted ? *muted : window, hints)};
  lost.warn({settings.ruler, settings.estimator.channel_numbers}, findings.warnings);
  const auto count = static_cast<double>(std::max<std::uint64_t>(window.sums.count, 1));
  for (std::size_t channel = 0; channel < window.sums.channels.size(); ++channel) {
    findings.levels.push_back(narrowed(energy_of(window.sums, channel) / count));
  }
  if (settings.scan && window.spectrum.frames != 0)
    findings.scan_spectrum = scan_spectrum_of(settings, window.spectrum);
  if (hints.out_of_time && hints.out_of_time()) {
    findings.warnings.push_back(
        {"work-limit",
         "The search ran out of time, so sources may be missing or misplaced. Calibrate the array, "
         "give --sources, or raise the daemon's --estimate-seconds."});
  }
  if (window.missing != 0) findings.warnings.push_back(gap_warning(window));
  return findings;
}

Stamp covering(Stamp stamp, const Window& window) {
  stamp.first = window.first;
  stamp.snapshots = window.sums.count;
  stamp.total = window.total;
  stamp.time_ns = window.time_ns;
  stamp.ended = false;
  return stamp;
}

Window empty_window(const StreamSettings& settings) {
  return {{{settings.ruler.sensors(), settings.format}}};
}

double spacing_of(const StreamSettings& settings) {
  if (settings.scan) return scan_spacing(settings);
  return settings.wideband ? middle_spacing(*settings.wideband) : settings.estimator.spacing;
}

double lobes_per_cycle(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  if (ruler.places().empty()) return ruler.aperture();
  return spacing_of(settings) * length_of(ruler) * (is_line(ruler) ? 1 / kGridlessSpacing : kTwoPi);
}

bool is_sound(const LearnedArray& array, std::size_t sensors) {
  const auto fits = [sensors](const auto& list, const auto& is_valid) {
    return (list.empty() || list.size() == sensors) &&
           std::all_of(list.begin(), list.end(), is_valid);
  };
  return fits(array.gains, [](Complex gain) { return std::isfinite(std::norm(gain)); }) &&
         fits(array.noise, [](double level) { return std::isfinite(level) && level >= 0; });
}

Reporter::Reporter(std::string stream, std::uint64_t epoch, StreamSettings settings)
    : settings_(std::move(settings)),
      spacing_(frequency_spacing(settings_)),
      tracker_(tracker_for(settings_)),
      last_{{.stream = std::move(stream), .epoch = epoch}, {}},
      calibration_digest_(digest_of(settings_.estimator.calibration)),
      earlier_(starts_warm(settings_) ? kHintLag : 0, std::make_shared<const Recollection>()),
      sidelobes_(std::make_shared<Sidelobes>()) {}

void Reporter::restore(State state) {
  const std::vector<Source> none;
  tracker_.restore(std::move(state.tracks),
                   state.last.estimate ? state.last.estimate->sources : none);
  if (state.last.estimate) last_ = std::move(state.last);
  sequence_ = state.sequence;
  learned_ = std::move(state.learned);
  poor_start_ = state.poor_start;
  if (earlier_.empty()) return;
  const std::size_t count = earlier_.size();
  earlier_ = std::move(state.earlier);
  earlier_.resize(count,
                  std::make_shared<const Recollection>(Recollection{tracker_.state(), learned_}));
}

void Reporter::calibrate(std::optional<Calibration> calibration) {
  if (calibration != settings_.estimator.calibration) {
    settings_.estimator.calibration = std::move(calibration);
    calibration_digest_ = digest_of(settings_.estimator.calibration);
  }
  if (learned_.calibration != calibration_digest_) learned_ = {};
  for (auto& hop : earlier_) {
    if (hop->learned.calibration != calibration_digest_ && hop->learned != Learned())
      hop = std::make_shared<const Recollection>(Recollection{hop->tracks});
  }
}

std::size_t Reporter::most_ahead() const {
  return takes_hints(settings_) ? earlier_.size() : SIZE_MAX;
}

bool Reporter::foresaw(std::uint64_t first, std::uint64_t end) const {
  if (earlier_.empty()) return true;
  Tracker older = tracker_;
  older.restore(earlier_.front()->tracks);
  return tracker_.is_foreseen_by(older, span_between(first, end), lobes_per_cycle(settings_),
                                 poor_start_);
}

Hints Reporter::expect(std::uint64_t first, std::uint64_t end, std::size_t ahead) const {
  if (!takes_hints(settings_)) return {};
  const bool looks_back = ahead < earlier_.size() && (ahead != 0 || foresaw(first, end));
  const Recollection* past = looks_back ? earlier_[ahead].get() : nullptr;
  Tracker tracker = tracker_;
  if (past != nullptr) tracker.restore(past->tracks);
  Hints hints = tracker.expect(span_between(first, end));
  // The clock's windows differ from run to run, and so would any fit that started from them.
  hints.warm = starts_warm(settings_);
  if (!hints.warm && settings_.window.snapshots == 0) hints.sources.clear();
  // A checkpoint may hold a new calibration beside what was learned under the old one.
  const Learned& learned = past != nullptr ? past->learned : learned_;
  if (hints.warm && learned.calibration == calibration_digest_) hints.array = learned.array;
  hints.sidelobes = sidelobes_;
  return hints;
}

Report Reporter::conclude(const Window& window, Findings findings) {
  Stamp stamp = covering(last_.stamp, window);
  stamp.sequence = sequence_ + 1;
  adopt(std::move(stamp), window.end, std::move(findings));
  last_.heard = steer::heard_in(settings_, window);
  return last_;
}

Report Reporter::report(const Window& window, std::function<bool()> out_of_time,
                        ParallelFor parallel_for) {
  Hints hints = expect(window.first, window.end);
  hints.out_of_time = std::move(out_of_time);
  hints.parallel_for = std::move(parallel_for);
  return conclude(window, examine(settings_, window, hints));
}

Report Reporter::end(const std::optional<Window>& remainder, std::function<bool()> out_of_time,
                     ParallelFor parallel_for) {
  if (remainder || !last_.estimate) {
    report(remainder ? *remainder : empty_window(settings_), std::move(out_of_time),
           std::move(parallel_for));
  }
  last_.stamp.ended = true;
  return last_;
}

// It is only a start, so one that a checkpoint could not hold is dropped.
void Reporter::learn(const LearnedArray& array) {
  const bool useful = array != LearnedArray() && is_sound(array, settings_.ruler.sensors());
  learned_ = useful ? Learned{array, calibration_digest_} : Learned();
}

void Reporter::remember_hop(const Estimate& estimate) {
  if (earlier_.empty()) return;
  poor_start_ = is_poor_start(settings_.estimator, estimate);
  earlier_.erase(earlier_.begin());
  earlier_.push_back(
      std::make_shared<const Recollection>(Recollection{tracker_.state(), learned_}));
}

Report Reporter::adopt(Stamp stamp, std::uint64_t end, Findings findings) {
  // A flush between hops leaves no mark on the tracks or the array, so it cannot change later
  // estimates.
  const std::uint64_t hop = settings_.window.hop;
  const bool ends_hop = hop != 0 && end % hop == 0;
  if (ends_hop) remember_hop(findings);
  if (!settings_.detections) {
    Tracker tracker = tracker_;
    const Span span = span_between(stamp.first, end);
    track(settings_, span, tracker, findings.sources);
    if (settings_.room) keep_to_listed(settings_.ruler, findings);
    add_angle_rates(settings_.sample_rate, spacing_, span, findings.sources);
    if (hop == 0 || ends_hop) tracker_ = std::move(tracker);
  }
  if (is_one_scene(settings_) && ends_hop) learn(findings.array);
  sequence_ = stamp.sequence;
  last_ = {std::move(stamp), std::make_shared<const Findings>(std::move(findings))};
  return last_;
}

Update render(const Report& report, const View& view) {
  const Estimate& estimate = *report.estimate;
  Update update;
  static_cast<Stamp&>(update) = report.stamp;
  update.sources = estimate.sources;
  update.noise = estimate.noise;
  update.misfit = estimate.misfit;
  update.toeplitz_error = estimate.toeplitz_error;
  update.toeplitz = estimate.toeplitz.column(view.toeplitz);
  update.spectrum.reserve(view.spectrum);
  for (const double power : estimate.toeplitz.spectrum(view.spectrum)) {
    update.spectrum.push_back(narrowed(power));
  }
  if (view.lags) update.lags = estimate.lags;
  if (view.levels) update.levels = report.estimate->levels;
  if (view.scan_spectrum) update.scan_spectrum = report.estimate->scan_spectrum;
  update.warnings = estimate.warnings;
  if (view.weights) steer::add_weights(report.heard.get(), *report.estimate, update);
  return update;
}

std::size_t memory_bytes(const Report& report) {
  const Findings& findings = *report.estimate;
  return summary_bytes(findings) + sizeof(Source) * findings.sources.size() +
         sizeof(Lag) * findings.lags.size() +
         sizeof(Complex) * ToeplitzParts::column_of(findings.toeplitz).size() +
         sizeof(float) * findings.levels.size() + bytes_of(findings.scan_spectrum) +
         (report.heard ? steer::memory_bytes(*report.heard) : 0);
}

std::size_t rendered_bytes(const Report& report, const View& view) {
  const Estimate& estimate = *report.estimate;
  return summary_bytes(estimate) +
         view_bytes(view, estimate.toeplitz.order() * (estimate.toeplitz.columns() != 0 ? 2 : 1)) +
         (view.lags ? sizeof(Lag) * estimate.lags.size() : 0) +
         (view.scan_spectrum ? bytes_of(report.estimate->scan_spectrum) : 0) +
         (view.weights && report.heard
              ? estimate.sources.size() * steer::weights_bytes(*report.heard)
              : 0);
}

std::size_t view_bytes(const View& view, std::size_t aperture) {
  return sizeof(float) * view.spectrum +
         sizeof(Complex) * std::min<std::size_t>(view.toeplitz, aperture);
}

}  // namespace vernier
