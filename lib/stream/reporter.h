#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "accumulate/windower.h"
#include "track/tracker.h"
#include "vernier/stream.h"

namespace vernier {

namespace steer {
struct Heard;
}

/// An estimate, with what a stream adds to it.
struct Findings : Outcome {
  std::vector<float> levels = {};  ///< each channel's mean power, as it came
  std::optional<ScanSpectrum> scan_spectrum = {};
};

struct Report {
  Stamp stamp;
  std::shared_ptr<const Findings> estimate;

  /// What weights are made from. It is never stored or sent, and may be dropped to save memory.
  std::shared_ptr<const steer::Heard> heard = {};
};

/// The stateless part of a report. Its sources have no ids or rates yet.
Findings examine(const StreamSettings& settings, const Window& window, const Hints& hints);

/// The stamp, moved on to this window. Its sequence is left as it is.
Stamp covering(Stamp stamp, const Window& window);

/// What a capture with no snapshot is reported on.
Window empty_window(const StreamSettings& settings);

/// One grid step in wavelengths, at the middle of the band if there is one; 0: unknown.
double spacing_of(const StreamSettings& settings);

/// About how many main lobes lie side by side in one cycle of a source's frequency.
double lobes_per_cycle(const StreamSettings& settings);

/// What a stream has learned of its array, which holds only under one calibration.
struct Learned {
  LearnedArray array = {};
  std::uint64_t calibration = 0;  ///< a digest of it; 0 with none, or with nothing learned

  bool operator==(const Learned&) const = default;
};

/// Whether each list is empty or has a finite value for every sensor, and no noise is negative.
bool is_sound(const LearnedArray& array, std::size_t sensors);

/// What was known after one hop.
struct Recollection {
  Tracker::State tracks;
  Learned learned = {};
};

/// Oldest first.
using Recollections = std::vector<std::shared_ptr<const Recollection>>;

/// Turns a stream's windows into numbered estimates, in the daemon and offline alike.
class Reporter {
 public:
  struct State {
    Tracker::State tracks;
    Report last;                 ///< has no estimate before the first window
    std::uint64_t sequence;      ///< the next report has the one after this
    Learned learned = {};        ///< in the last hop
    Recollections earlier = {};  ///< of the hops before; any that lack are taken to be like it
    bool poor_start = false;     ///< the next fit gains nothing by starting from the last hop's
  };

  Reporter(std::string stream, std::uint64_t epoch, StreamSettings settings);

  State state() const {
    return {tracker_.state(), last_, sequence_, learned_, earlier_, poor_start_};
  }
  void restore(State state);

  const StreamSettings& settings() const { return settings_; }

  /// Gives the next report this number.
  void number_next(std::uint64_t sequence) { sequence_ = sequence - 1; }

  /// Applies to the windows reported from now on. It has been checked against the ruler. If it
  /// differs from the last, what was learned of the array is forgotten.
  void calibrate(std::optional<Calibration> calibration);

  /// How many windows may lie between the last that was reported and one that is examined. Hints
  /// come from so far back, so that estimates can run side by side, and still be the same as in
  /// turn.
  std::size_t most_ahead() const;

  /// Whether those hints serve for the next window. If not, it takes the latest, and what was
  /// examined ahead of its turn is void.
  bool foresaw(std::uint64_t first, std::uint64_t end) const;

  /// What earlier tracks and fits say about the window between these indices. It comes after
  /// `ahead` hops that are yet to be reported.
  Hints expect(std::uint64_t first, std::uint64_t end, std::size_t ahead = 0) const;

  /// Numbers and tracks the next window, which was examined with those hints.
  Report conclude(const Window& window, Findings findings);

  /// Once `out_of_time` is true, the search ends and the estimate says so.
  Report report(const Window& window, std::function<bool()> out_of_time = {},
                ParallelFor parallel_for = {});

  /// The capture's last report: on its last window, or a repeat if every snapshot is covered.
  Report end(const std::optional<Window>& remainder, std::function<bool()> out_of_time = {},
             ParallelFor parallel_for = {});

  /// Tracks the sources of a window that was examined elsewhere, and that ends before index `end`.
  Report adopt(Stamp stamp, std::uint64_t end, Findings findings);

 private:
  void learn(const LearnedArray& array);
  void remember_hop(const Estimate& estimate);

  StreamSettings settings_;
  double spacing_;
  Tracker tracker_;
  Report last_;
  std::uint64_t sequence_ = 0;
  std::uint64_t calibration_digest_;
  Learned learned_;
  Recollections earlier_;  // always as many; none if no fit starts from them
  bool poor_start_ = false;
  std::shared_ptr<Sidelobes> sidelobes_;
};

/// What a reader with this view receives.
Update render(const Report& report, const View& view);

/// About what a report takes up in memory, and what its rendering takes on the wire.
std::size_t memory_bytes(const Report& report);
std::size_t rendered_bytes(const Report& report, const View& view);

/// Of the column and the spectrum alone.
std::size_t view_bytes(const View& view, std::size_t aperture);

}  // namespace vernier
