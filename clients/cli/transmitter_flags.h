#pragma once

#include <utility>
#include <vector>

#include "capture/scene.h"
#include "clients/cli/array_flags.h"

namespace vernier::cli {

/// Gives each source of a simulated scene a channel of its own.
class TransmitterFlags {
 public:
  void declare(const Flags& flags);

  bool is_given() const { return !offsets_.empty() || !widths_.empty() || !bursts_.empty(); }

  /// Throws Error if the flags do not suit these sources and waves.
  void apply(const BandFlags& waves, std::vector<SceneSource>& sources) const;

 private:
  std::vector<double> offsets_;                    // Hz
  std::vector<double> widths_;                     // Hz
  std::vector<std::pair<double, double>> bursts_;  // their length and their period, in seconds
};

}  // namespace vernier::cli
