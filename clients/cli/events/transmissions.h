#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/events/mean_source.h"
#include "vernier/stream.h"

namespace vernier::cli {

/// A stretch of a stream's indices.
struct Interval {
  double start = 0;
  double end = 0;

  double length() const { return end - start; }
};

/// A run of estimates that hold one id.
struct Transmission {
  std::string stream;
  std::uint64_t epoch = 0;
  Interval indices;
  double sample_rate = 0;                ///< 0: unknown
  std::optional<std::int64_t> start_ns;  ///< Unix time, if the stream has it
  std::optional<std::int64_t> end_ns;
  Source source;  ///< the mean, with the signal-to-noise ratio while it sent
  std::uint64_t estimates = 0;
  bool ongoing = false;           ///< it was still heard when the estimates stopped
  std::vector<Warning> warnings;  ///< the first of each code
};

/// Turns the estimates of one epoch of a stream into transmissions. It keeps a few sums for each
/// source of the latest estimate, and no more.
class Transmissions {
 public:
  /// With no settings, times are snapshots' indices.
  explicit Transmissions(const std::optional<StreamSettings>& settings);

  /// Returns those that this estimate shows to be over, by their starts. A repeat adds nothing.
  std::vector<Transmission> add(const Update& update);

  /// Returns the rest.
  std::vector<Transmission> finish();

 private:
  // When a run began and ended, by those of its windows that can tell. Of two that cover the same
  // edge, the one that hears more tells it better.
  struct Edges {
    Interval times = {HUGE_VAL, -HUGE_VAL};
    double start_snr = 0;
    double end_snr = 0;
    double end_covered_to = -HUGE_VAL;

    void add(Interval window, Interval heard, double snr);
  };

  struct Run {
    MeanSource mean;
    Interval first_window;
    double unheard_until = 0;  // the end of the window before that, if they overlap
    Interval heard;            // in the last window
    bool timed_at_start = false;
    bool timed_at_end = false;
    Edges timed;
    double signal = 0;  // Σ SNR × the window's length
    double heard_for = 0;
    std::int64_t first_time_ns = 0;
    std::uint64_t estimates = 0;
    std::vector<Warning> warnings;
  };

  struct Anchor {
    double index = 0;
    std::int64_t time_ns = 0;
  };

  Interval heard_in(Interval window, const Source& source) const;
  bool is_continued(const Run& run, Interval window, const Source& source) const;
  Run begin(const Update& update, Interval window) const;
  void extend(Run& run, const Update& update, Interval window, const Source& source) const;
  std::vector<Transmission> close_runs(std::optional<double> unheard_from);
  Transmission close(const Run& run, std::optional<double> unheard_from) const;
  void add_times(const Run& run, Transmission& transmission) const;

  double sample_rate_ = 0;
  bool has_calibration_error_ = false;
  Stamp last_;
  Interval last_window_;
  std::optional<Anchor> anchor_;
  std::map<std::uint64_t, Run> runs_;  // by id; the last window held each
};

}  // namespace vernier::cli
