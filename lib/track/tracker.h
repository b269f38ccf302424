#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "estimate/hints.h"
#include "vernier/estimate.h"

namespace vernier {

/// Where a window lies among a stream's indices.
struct Span {
  double middle = 0;
  double length = 0;
};

/// Gives sources ids that last from one estimate to the next, and rates of change. Each track is a
/// Kalman filter on a frequency that changes at a nearly steady rate.
///
/// A wideband stream tells apart directions whose frequencies wrap onto one another, so there a
/// track's frequency is spacing * sin(angle), not wrapped. On an array that is not a line, a track
/// is the vector toward its source, which knows no seam at north or at the zenith.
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
      : lobe_(lobe), spacing_(wideband_spacing) {}

  /// For an array that is not a line, from the second moments of its places in wavelengths.
  explicit Tracker(const std::array<Place, 3>& moments) : lobe_(1), moments_(moments) {}

  /// A track then outlives its source by so many snapshots, however briefly that was heard.
  void hold_for(double snapshots) { hold_ = snapshots; }

  const State& state() const { return state_; }

  /// `latest` are the sources last reported. They give a wideband stream's wrapped tracks their
  /// directions; any others get theirs when they are next seen.
  void restore(State state, const std::vector<Source>& latest = {});

  /// What the tracks expect in this window.
  Hints expect(Span window) const;

  /// Fills in each source's id and frequency_rate.
  void update(Span window, std::vector<Source>& sources);

 private:
  /// From a track to a source, or to an alias of it if that is nearer.
  struct Offset {
    Place step;
    bool to_alias = false;
  };

  bool is_unwrapped() const { return spacing_ || moments_; }
  double size_of(const Place& step) const;
  double size_of_turn(const Source& source, double azimuth_deg, double elevation_deg) const;
  double variance_of(const Source& source) const;
  Place position_of(const Source& source) const;
  Offset offset_of(const Track& track, const Source& source) const;
  void follow_alias(Track& track, const Source& source) const;
  std::vector<Track> advanced_to(double middle) const;
  std::optional<double> cost_of(const Track& track, const Source& source) const;
  std::vector<Track*> assign(const std::vector<Source>& sources);
  bool is_crossed(const Track& own, const Source& source, double step) const;

  double lobe_;
  std::optional<double> spacing_;
  std::optional<std::array<Place, 3>> moments_;
  double hold_ = 0;
  State state_;
};

/// In degrees per snapshot, of a tracked source that has an angle, in a window of this length.
double angle_rate(const Source& source, double spacing, double window_length);

}  // namespace vernier
