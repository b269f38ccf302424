#pragma once

#include <optional>
#include <vector>

#include "scan/residual.h"

namespace vernier::scan {

/// Bins in which the sensors share more than chance would give them.
struct Seed {
  Range range;
  Vector direction;  ///< of what they share most, in the terms of the residual
};

/// Tests runs of 2, 4, 8, ... bins for coherence between the sensors. That does not depend on the
/// level of any sensor's noise in any bin, so slopes and humps of noise do not count.
class Occupancy {
 public:
  /// The residual must outlive this.
  explicit Occupancy(const Residual& residual);

  /// The one whose shared power is surely the densest.
  std::optional<Seed> strongest() const;

  /// After the residual has changed there.
  void refresh(Range range);

  /// Those bins count as noise from now on.
  void close(Range range);

 private:
  // Cells of one width. A run is two of them, so runs overlap by half.
  struct Level {
    Eigen::ArrayXXf coherences;  // a row for each cell: its bins' sums, in real and imaginary parts
    Eigen::ArrayXd powers;
    Eigen::ArrayXd densities;  // of the run that begins at each cell; 0 unless it passes
  };

  void measure(Range range);
  void gather(Index level, Range cells);
  void test(Index level, Range runs);

  const Residual& residual_;
  const Bins& bins_;
  double pairs_;
  double threshold_;
  std::vector<Level> levels_;
  Eigen::ArrayXd is_open_;  // of each bin: 1 or 0
};

}  // namespace vernier::scan
