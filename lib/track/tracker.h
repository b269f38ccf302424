#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "estimate/hints.h"
#include "track/positions.h"
#include "vernier/estimate.h"

namespace vernier {

/// Where a window lies among a stream's indices.
struct Span {
  double middle = 0;
  double length = 0;
};

/// Gives sources ids that last from one estimate to the next, and rates of change. Each track is a
/// Kalman filter on a frequency that changes at a nearly steady rate.
class Tracker {
 public:
  struct Track {
    std::uint64_t id = 0;
    Place position = {};  // on a line, only the frequency
    Place rate = {};      // per snapshot
    double power = 0;
    double variance = 0;  // of the position, along any axis
    double covariance = 0;
    double rate_variance = 0;
    int hits = 1;
    int misses = 0;  // in a row
    double last_seen = 0;
    bool unwrapped = false;  // the first release wrapped the tracks of wideband streams too
    double center_hz = 0;    // in a scan
    double bandwidth_hz = 0;
    // In a room, a track has no id until it is confirmed.
    double evidence = 0;  // gathered until then, and later the most in one window
    std::shared_ptr<const Source> talker = {};  // as it was last heard, if it is shown

    void advance(double elapsed, double lobe, double speed);
    void correct(double power_seen, double variance_seen, const Place& surprise, double distance);
  };

  struct State {
    double now = 0;  ///< the middle of the latest window
    std::vector<Track> tracks = {};
    std::uint64_t last_id = 0;
  };

  /// `lobe` is the width of the ruler's main lobe, in cycles per grid step. A narrowband
  /// stream has no `wideband_spacing`.
  explicit Tracker(double lobe, std::optional<double> wideband_spacing = {})
      : lobe_(lobe), positions_{wideband_spacing} {}

  /// For an array that is not a line, from the second moments of its places in wavelengths.
  explicit Tracker(const std::array<Place, 3>& moments) : lobe_(1), positions_{{}, moments} {}

  /// A track then outlives its source by so many snapshots, however briefly that was heard.
  void hold_for(double snapshots) { hold_ = snapshots; }

  const Positions& positions() const { return positions_; }
  const State& state() const { return state_; }

  /// `latest` are the sources last reported. They give a wideband stream's wrapped tracks their
  /// directions; any others get theirs when they are next seen.
  void restore(State state, const std::vector<Source>& latest = {});

  /// What the tracks expect in this window.
  Hints expect(Span window) const;

  /// Whether the same tracker, as it was earlier, expects the same in this window: each source at
  /// about its place and speed, or with `only_movers` each that moves. `lobes` lie in one cycle.
  bool is_foreseen_by(const Tracker& earlier, Span window, double lobes, bool only_movers) const;

  /// Fills in each source's id and frequency_rate.
  void update(Span window, std::vector<Source>& sources);

 private:
  double size_of(const Place& step) const { return positions_.size_of(step); }
  Positions::Offset offset_of(const Track& track, const Source& source) const;
  void follow_alias(Track& track, const Source& source) const;
  std::vector<Track> advanced_to(double middle) const;
  std::optional<double> cost_of(const Track& track, const Source& source) const;
  std::vector<Track*> assign(const std::vector<Source>& sources);
  bool is_crossed(const Track& own, const Source& source, double step) const;

  double lobe_;
  Positions positions_;
  double hold_ = 0;
  State state_;
};

}  // namespace vernier
