#include "clients/cli/events/transmissions.h"

#include <algorithm>
#include <utility>

namespace vernier::cli {
namespace {

// As shares of a window: a silence that parts two bursts, and one that is only rounding.
constexpr double kClearSilence = 0.5;
constexpr double kNoSilence = 0.01;

// Of the energy that a source would have had, in the time for which a window says it was heard.
constexpr double kSliver = 0.25;

// A capture that does not tell its time begins at 0, give or take a gap.
constexpr double kEarliestOriginS = 365 * 86'400.0;

bool has_warning(const std::vector<Warning>& warnings, std::string_view code) {
  return std::ranges::count(warnings, code, &Warning::code) != 0;
}

void note(std::vector<Warning>& warnings, const Warning& warning) {
  if (!has_warning(warnings, warning.code)) warnings.push_back(warning);
}

double snr_of(const Source& source, const Update& update) {
  if (source.snr_db) return std::pow(10, *source.snr_db / 10);
  return update.noise > 0 ? source.power / update.noise : 0;
}

}  // namespace

void Transmissions::Edges::add(Interval window, Interval heard, double snr) {
  if (window.start <= times.start && snr >= start_snr) {
    times.start = heard.start;
    start_snr = snr;
  }
  if (heard.end > end_covered_to || snr >= end_snr) {
    times.end = heard.end;
    end_snr = snr;
    end_covered_to = window.end;
  }
}

Transmissions::Transmissions(const std::optional<StreamSettings>& settings) {
  if (!settings) return;
  sample_rate_ = settings->sample_rate;
  const auto& calibration = settings->estimator.calibration;
  has_calibration_error_ = calibration && calibration->gain_std > 0;
}

std::vector<Transmission> Transmissions::add(const Update& update) {
  if (update.sequence <= last_.sequence) return {};
  const Interval window{static_cast<double>(update.first),
                        static_cast<double>(update.first + update.snapshots)};
  std::map<std::uint64_t, Run> heard;
  for (const Source& source : update.sources) {
    if (!source.active.value_or(true)) continue;
    const auto open = runs_.find(source.id);
    Run run = open != runs_.end() && is_continued(open->second, window, source)
                  ? std::move(runs_.extract(open).mapped())
                  : begin(update, window);
    extend(run, update, window, source);
    heard.emplace(source.id, std::move(run));
  }
  std::vector<Transmission> over = close_runs(window.start);
  runs_ = std::move(heard);
  last_ = static_cast<const Stamp&>(update);
  last_window_ = window;
  // An estimate does not say where in its window a gap lies, or so to which index its time belongs.
  if (!anchor_ || !has_warning(update.warnings, "gap")) anchor_ = {window.end - 1, update.time_ns};
  return over;
}

std::vector<Transmission> Transmissions::finish() { return close_runs(std::nullopt); }

Interval Transmissions::heard_in(Interval window, const Source& source) const {
  // A talker's times are those of its onsets, and it sounds on after each.
  if (sample_rate_ == 0 || source.active || !source.start_s || !source.end_s) return window;
  return {*source.start_s * sample_rate_, *source.end_s * sample_rate_};
}

// What no window covered is not known to be silence.
bool Transmissions::is_continued(const Run& run, Interval window, const Source& source) const {
  const double uncovered = std::max(window.start - last_window_.end, 0.0);
  const double silence = heard_in(window, source).start - run.heard.end - uncovered;
  return silence <= kClearSilence * std::max(window.length(), last_window_.length());
}

Transmissions::Run Transmissions::begin(const Update& update, Interval window) const {
  Run run;
  run.first_window = window;
  run.unheard_until = std::max(last_window_.end, window.start);
  run.first_time_ns = update.time_ns;
  return run;
}

void Transmissions::extend(Run& run, const Update& update, Interval window,
                           const Source& source) const {
  const double length = std::max(window.length(), 1.0);
  run.mean.add(source, {.new_share = std::clamp((window.end - last_window_.end) / length, 0.0, 1.0),
                        .systematic = has_calibration_error_ ||
                                      has_warning(update.warnings, "imperfect-array") ||
                                      has_warning(update.warnings, "model-mismatch")});
  run.heard = heard_in(window, source);
  run.timed_at_end = run.heard.length() < (1 - kNoSilence) * window.length();
  const double snr = snr_of(source, update);
  // A window times a burst's last sliver poorly, but its energy tells how short that was.
  if (run.timed_at_end && run.signal > 0) {
    const double at_its_level = snr * length * run.heard_for / run.signal;
    if (at_its_level < kSliver * run.heard.length()) run.heard.end = run.heard.start + at_its_level;
  }
  if (run.timed_at_end) run.timed.add(window, run.heard, snr);
  run.signal += snr * length;
  run.heard_for += std::max(run.heard.length(), kNoSilence * length);
  for (const Warning& warning : update.warnings) note(run.warnings, warning);
  if (run.estimates++ == 0) {
    run.timed_at_start = run.timed_at_end;
  } else if (update.sequence != last_.sequence + 1) {
    note(run.warnings, {"windows-lost", "Some estimates did not arrive, so it may have paused."});
  }
}

std::vector<Transmission> Transmissions::close_runs(std::optional<double> unheard_from) {
  std::vector<Transmission> over;
  for (const auto& [id, run] : std::exchange(runs_, {})) over.push_back(close(run, unheard_from));
  std::ranges::stable_sort(over, {}, [](const Transmission& each) { return each.indices.start; });
  return over;
}

// Where windows overlap, those that did not hear it narrow it down. If they leave nothing, it was
// too weak for part of a window to show it, and lay in what its own windows have in common.
Transmission Transmissions::close(const Run& run, std::optional<double> unheard_from) const {
  const double silent_from = std::min(unheard_from.value_or(HUGE_VAL), last_window_.end);
  const bool overlapped = run.unheard_until >= silent_from;
  const Interval by_windows{overlapped ? last_window_.start : run.unheard_until,
                            overlapped ? run.first_window.end : silent_from};
  const Interval timed = run.timed.times;
  Transmission transmission;
  transmission.stream = last_.stream;
  transmission.epoch = last_.epoch;
  transmission.indices = {
      run.timed_at_start ? timed.start : std::min(timed.start, by_windows.start),
      run.timed_at_end ? timed.end : std::max(timed.end, by_windows.end)};
  transmission.indices.end = std::max(transmission.indices.end, transmission.indices.start);
  transmission.sample_rate = sample_rate_;
  transmission.source = run.mean.result();
  if (run.signal > 0) transmission.source.snr_db = 10 * std::log10(run.signal / run.heard_for);
  transmission.estimates = run.estimates;
  transmission.ongoing =
      !unheard_from && last_window_.end - run.heard.end <= kNoSilence * last_window_.length();
  transmission.warnings = run.warnings;
  add_times(run, transmission);
  return transmission;
}

void Transmissions::add_times(const Run& run, Transmission& transmission) const {
  if (!anchor_) return;
  const auto [index, time_ns] = *anchor_;
  const double elapsed = sample_rate_ > 0 ? index / sample_rate_ : 0;
  if (static_cast<double>(time_ns) / 1e9 - elapsed < kEarliestOriginS) return;
  if (sample_rate_ == 0) {
    transmission.start_ns = run.first_time_ns;
    transmission.end_ns = last_.time_ns;
    return;
  }
  transmission.start_ns =
      time_ns + std::llround(1e9 * (transmission.indices.start - index) / sample_rate_);
  transmission.end_ns =
      time_ns + std::llround(1e9 * (transmission.indices.end - index) / sample_rate_);
}

}  // namespace vernier::cli
