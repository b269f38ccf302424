#pragma once

#include <memory>
#include <optional>
#include <string>

#include "accumulate/windower.h"
#include "track/tracker.h"
#include "vernier/stream.h"

namespace vernier {

struct Report {
  Stamp stamp;
  std::shared_ptr<const Estimate> estimate;
};

/// Turns a stream's windows into numbered estimates, in the daemon and offline alike.
class Reporter {
 public:
  Reporter(std::string stream, std::uint64_t epoch, StreamSettings settings);

  /// Applies to the windows reported from now on. It has been checked against the ruler.
  void calibrate(std::optional<Calibration> calibration);

  Report report(const Window& window);

  /// The capture's last report: on its last window, or a repeat if every snapshot is covered.
  Report end(const std::optional<Window>& remainder);

 private:
  Estimate estimate_of(const Window& window, Tracker& tracker) const;

  StreamSettings settings_;
  Tracker tracker_;
  Report last_;
};

/// What a reader with this view receives.
Update render(const Report& report, const View& view);

/// About what a report takes up in memory, and what its rendering takes on the wire.
std::size_t memory_bytes(const Report& report);
std::size_t rendered_bytes(const Report& report, const View& view);

}  // namespace vernier
