#include "stream/tracking.h"

#include <algorithm>

#include "accumulate/scan_plan.h"
#include "array/azimuths.h"
#include "numeric/circle.h"
#include "ruler/places.h"
#include "stream/reporter.h"
#include "track/policy.h"
#include "track/talkers.h"

namespace vernier {
namespace {

// A narrow transmitter's centre can move by a bin or two, so it is tracked as so many bins wider.
constexpr double kChannelSlack = 4;

// In snapshots; 0 with no sample rate.
double hold_of(const StreamSettings& settings) {
  const double rate = settings.sample_rate;
  if (settings.hold_s != 0 || rate == 0) return settings.hold_s * rate;
  if (settings.scan) return tracking::kUsualHold * rate;
  // Where estimates come slowly, it is no shorter than a fade with no sample rate.
  const auto [snapshots, hop, period_ms] = settings.window;
  const double between = hop != 0 ? static_cast<double>(hop) : period_ms * 1e-3 * rate;
  return std::max({tracking::kUsualHold * rate, tracking::kLongestFade * between,
                   static_cast<double>(snapshots) + between});
}

Tracker tracker_on_array(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  const double spacing = spacing_of(settings);
  if (ruler.places().empty()) {
    const bool follows_angles = settings.wideband || (settings.scan && spacing != 0);
    return Tracker(1 / (length_of(ruler) + 1),
                   follows_angles ? std::optional(spacing) : std::nullopt);
  }
  if (is_line(ruler))
    return Tracker(kGridlessSpacing / std::max(spacing * length_of(ruler), 1.0), kGridlessSpacing);
  std::array<Place, 3> moments = second_moments(ruler);
  for (Place& row : moments) row = square(spacing) * row;
  return Tracker(moments);
}

void track_talkers(const StreamSettings& settings, Span window, Tracker& tracker,
                   std::vector<Source>& sources) {
  Tracker::State state = tracker.state();
  TalkerTracker(tracker.positions(), settings.sample_rate, hold_of(settings))
      .update(window, state, sources);
  tracker.restore(std::move(state));
  std::ranges::sort(sources, {}, order_of);
}

}  // namespace

Tracker tracker_for(const StreamSettings& settings) {
  Tracker tracker = tracker_on_array(settings);
  tracker.hold_for(hold_of(settings));
  return tracker;
}

void track(const StreamSettings& settings, Span window, Tracker& tracker,
           std::vector<Source>& sources) {
  if (settings.room) return track_talkers(settings, window, tracker, sources);
  if (!settings.scan) return tracker.update(window, sources);
  const double bin_hz = settings.sample_rate / static_cast<double>(scan_frame(settings));
  std::vector<Source> widened = sources;
  for (Source& source : widened)
    source.bandwidth_hz = source.bandwidth_hz.value_or(0) + kChannelSlack * bin_hz;
  tracker.update(window, widened);
  for (std::size_t s = 0; s < sources.size(); ++s) {
    sources[s].id = widened[s].id;
    sources[s].frequency_rate = widened[s].frequency_rate;
  }
}

void add_angle_rates(double sample_rate, double spacing, Span window,
                     std::vector<Source>& sources) {
  for (Source& source : sources) {
    if (!(source.angle_deg || source.azimuth_deg) || sample_rate == 0) continue;
    source.angle_rate_deg_s =
        sample_rate * (source.angle_deg ? angle_rate(source, spacing, window.length)
                                        : 360 * source.frequency_rate);
  }
}

}  // namespace vernier
