#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "accumulate/windower.h"
#include "track/tracker.h"
#include "vernier/stream.h"

namespace vernier {

/// An estimate, with what a stream adds to it.
struct Findings : Outcome {
  std::vector<float> levels = {};  ///< each channel's mean power, as it came
};

struct Report {
  Stamp stamp;
  std::shared_ptr<const Findings> estimate;
};

/// The stateless part of a report. Its sources have no ids or rates yet.
Findings examine(const StreamSettings& settings, const Window& window, const Hints& hints);

/// The stamp, moved on to this window. Its sequence is left as it is.
Stamp covering(Stamp stamp, const Window& window);

/// What a capture with no snapshot is reported on.
Window empty_window(const StreamSettings& settings);

/// One grid step in wavelengths, at the middle of the band if there is one; 0: unknown.
double spacing_of(const StreamSettings& settings);

/// Turns a stream's windows into numbered estimates, in the daemon and offline alike.
class Reporter {
 public:
  struct State {
    Tracker::State tracks;
    Report last;             ///< has no estimate before the first window
    std::uint64_t sequence;  ///< the next report has the one after this
  };

  Reporter(std::string stream, std::uint64_t epoch, StreamSettings settings);

  State state() const { return {tracker_.state(), last_, sequence_}; }
  void restore(State state);

  /// Gives the next report this number.
  void number_next(std::uint64_t sequence) { sequence_ = sequence - 1; }

  /// Applies to the windows reported from now on. It has been checked against the ruler.
  void calibrate(std::optional<Calibration> calibration);

  /// What the tracks so far say about the window between these indices.
  Hints expect(std::uint64_t first, std::uint64_t end) const;

  /// Once `out_of_time` is true, the search ends and the estimate says so.
  Report report(const Window& window, std::function<bool()> out_of_time = {});

  /// The capture's last report: on its last window, or a repeat if every snapshot is covered.
  Report end(const std::optional<Window>& remainder, std::function<bool()> out_of_time = {});

  /// Tracks the sources of a window that was examined elsewhere, and that ends before index `end`.
  Report adopt(Stamp stamp, std::uint64_t end, Findings findings);

 private:
  StreamSettings settings_;
  double spacing_;
  Tracker tracker_;
  Report last_;
  std::uint64_t sequence_ = 0;
};

/// What a reader with this view receives.
Update render(const Report& report, const View& view);

/// About what a report takes up in memory, and what its rendering takes on the wire.
std::size_t memory_bytes(const Report& report);
std::size_t rendered_bytes(const Report& report, const View& view);

/// Of the column and the spectrum alone.
std::size_t view_bytes(const View& view, std::size_t aperture);

}  // namespace vernier
