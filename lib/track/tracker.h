#pragma once

#include <cstdint>
#include <optional>
#include <utility>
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
class Tracker {
 public:
  struct Track {
    std::uint64_t id = 0;
    double frequency = 0;
    double rate = 0;  // per snapshot
    double power = 0;
    double variance = 0;  // of the frequency
    double covariance = 0;
    double rate_variance = 0;
    int hits = 1;
    int misses = 0;  // in a row
    double last_seen = 0;

    void advance(double elapsed, double lobe);
    void correct(const Source& source);
  };

  struct State {
    double now = 0;  ///< the middle of the latest window
    std::vector<Track> tracks = {};
    std::uint64_t last_id = 0;
  };

  /// `lobe` is the width of the ruler's main lobe, in cycles per grid step.
  explicit Tracker(double lobe) : lobe_(lobe) {}

  const State& state() const { return state_; }
  void restore(State state) { state_ = std::move(state); }

  /// What the tracks expect in this window.
  Hints expect(Span window) const;

  /// Fills in each source's id and frequency_rate.
  void update(Span window, std::vector<Source>& sources);

 private:
  std::vector<Track> advanced_to(double middle) const;
  std::optional<double> cost_of(const Track& track, const Source& source) const;
  std::vector<Track*> assign(const std::vector<Source>& sources);
  bool is_crossed(const Track& own, const Source& source, double step) const;

  double lobe_;
  State state_;
};

}  // namespace vernier
