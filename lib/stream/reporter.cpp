#include "stream/reporter.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "diagnose/channels.h"
#include "estimate/wideband.h"
#include "text.h"

namespace vernier {
namespace {

double lobe_of(const Ruler& ruler) {
  const auto [lowest, highest] = std::minmax_element(ruler.marks().begin(), ruler.marks().end());
  return 1.0 / (*highest - *lowest + 1);
}

std::size_t summary_bytes(const Estimate& estimate) {
  return 512 + 192 * estimate.sources.size() + 256 * estimate.warnings.size();
}

}  // namespace

Reporter::Reporter(std::string stream, std::uint64_t epoch, StreamSettings settings)
    : settings_(std::move(settings)),
      tracker_(lobe_of(settings_.ruler)),
      last_{{.stream = std::move(stream), .epoch = epoch}, {}} {}

void Reporter::calibrate(std::optional<Calibration> calibration) {
  settings_.estimator.calibration = std::move(calibration);
}

Estimate Reporter::estimate_of(const Window& window, Tracker& tracker) const {
  const auto length = static_cast<double>(window.end - window.first);
  const Span span{static_cast<double>(window.first) + length / 2, length};
  Hints hints = tracker.expect(span);
  // The clock's windows differ from run to run, and so would any fit that started from them.
  hints.warm = settings_.window.hop != 0;
  if (!hints.warm && settings_.window.snapshots == 0) hints.sources.clear();
  Estimate result;
  double spacing = settings_.estimator.spacing;
  if (settings_.wideband && !window.bands.empty()) {
    result = estimate_wideband(settings_, window.bands, hints);
    warn_of_levels(window.sums, false, result);
    spacing = BandPlan(settings_).spacing;
  } else {
    result = estimate(settings_.ruler, window.sums,
                      settings_.wideband ? EstimatorOptions() : settings_.estimator, hints);
  }
  tracker.update(span, result.sources);
  for (Source& source : result.sources) {
    if (!source.angle_deg || settings_.sample_rate == 0) continue;
    const double cosine = std::max(std::cos(*source.angle_deg / kDegreesPerRadian), 0.01);
    source.angle_rate_deg_s =
        source.frequency_rate * settings_.sample_rate / (spacing * cosine) * kDegreesPerRadian;
  }
  return result;
}

Report Reporter::report(const Window& window) {
  // A flush between hops leaves no mark on the tracks, so it cannot change later estimates.
  Tracker tracker = tracker_;
  Estimate result = estimate_of(window, tracker);
  if (settings_.window.hop == 0 || window.end % settings_.window.hop == 0)
    tracker_ = std::move(tracker);
  if (window.missing != 0) {
    result.warnings.push_back(
        {"gap", fmt::format("The producer skipped {} snapshots, so the estimate rests on fewer. "
                            "Check the front-end for overruns.",
                            grouped(window.missing))});
  }
  last_.estimate = std::make_shared<const Estimate>(std::move(result));
  Stamp& stamp = last_.stamp;
  ++stamp.sequence;
  stamp.first = window.first;
  stamp.snapshots = window.sums.count;
  stamp.total = window.total;
  stamp.time_ns = window.time_ns;
  return last_;
}

Report Reporter::end(const std::optional<Window>& remainder) {
  if (remainder || !last_.estimate) {
    report(remainder ? *remainder : Window{{{settings_.ruler.sensors(), settings_.format}}});
  }
  Report ending = last_;
  ending.stamp.ended = true;
  return ending;
}

Update render(const Report& report, const View& view) {
  const Estimate& estimate = *report.estimate;
  Update update;
  static_cast<Stamp&>(update) = report.stamp;
  update.sources = estimate.sources;
  update.noise = estimate.noise;
  update.misfit = estimate.misfit;
  update.toeplitz = estimate.toeplitz.column(view.toeplitz);
  update.spectrum.reserve(view.spectrum);
  for (const double power : estimate.toeplitz.spectrum(view.spectrum)) {
    update.spectrum.push_back(
        static_cast<float>(std::min<double>(power, std::numeric_limits<float>::max())));
  }
  if (view.lags) update.lags = estimate.lags;
  update.warnings = estimate.warnings;
  return update;
}

// The lags count twice, for the column that `average` makes of them.
std::size_t memory_bytes(const Report& report) {
  return summary_bytes(*report.estimate) + 2 * sizeof(Lag) * report.estimate->lags.size();
}

std::size_t rendered_bytes(const Report& report, const View& view) {
  const Estimate& estimate = *report.estimate;
  return summary_bytes(estimate) + sizeof(float) * view.spectrum +
         2 * sizeof(double) * std::min<std::size_t>(view.toeplitz, estimate.toeplitz.order()) +
         (view.lags ? sizeof(Lag) * estimate.lags.size() : 0);
}

}  // namespace vernier
