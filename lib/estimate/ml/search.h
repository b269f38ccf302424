#pragma once

#include <optional>
#include <vector>

#include "estimate/ml/fit.h"
#include "estimate/ml/likelihood.h"
#include "estimate/steering_scanner.h"

namespace vernier::ml {

/// The moves that change which lines a fit has. Each takes and returns a settled fit.
class Search {
 public:
  /// `wanted` is the number of sources; 0: as many as pay their penalty.
  /// With `grid` above 0, new lines stand on multiples of 1 / grid and stay there.
  Search(const Observation& seen, int wanted, std::size_t grid = 0);

  const Observation& seen() const { return *seen_; }
  int wanted() const { return wanted_; }
  int most() const { return most_; }
  std::size_t grid() const { return grid_; }

  /// Whether the ruler misses most distances, so that sidelobes can pass for sources.
  bool sparse() const;

  /// A scan of a wide aperture is slow, so each stage of a search gets only so many. This begins
  /// one.
  void refill();

  Fit noise_only() const;

  /// Starts from the peaks of Capon's spectrum, which sidelobes do not fool while there are fewer
  /// sources than sensors.
  Fit from_capon();

  /// Adds the best new line while that pays, then drops those that later ones made redundant.
  /// Gives up once `most_faint` lines are faint.
  Fit complete(Fit fit, int most_faint);

  /// Tries each line elsewhere, and keeps every move that pays.
  Fit swap(Fit fit);

  /// False if that can be ruled out without a search for this line.
  bool could_stand_elsewhere(const Fit& fit, Index line);

  /// The fit with this line moved to its best place in another lobe, if that comes near to paying.
  std::optional<Fit> relocated(const Fit& fit, Index line);

  /// The fit with the best new line, or with the best but `rank`.
  std::optional<Fit> grown(const Fit& fit, double bar, std::size_t rank = 0);

  /// The fit less one line, if some line does not pay.
  std::optional<Fit> shrunk(const Fit& fit) const;

 private:
  struct Residual {
    LagForm measured;
    LagForm expected;
  };

  const std::vector<Peak>& capon_peaks();
  Residual residual_of(const Model& model) const;
  std::vector<Line> lines_at(const Model& model, const Residual& residual, const Peak& peak) const;
  std::optional<Fit> with_line_at(const Fit& fit, const Residual& residual, const Peak& peak,
                                  double bar) const;
  Fit grow(Fit fit, int most_faint);
  Fit prune(Fit fit) const;
  double lobe() const;

  const Observation* seen_;
  int wanted_;
  std::size_t grid_;
  SteeringScanner scanner_;
  int most_;
  std::int64_t scans_left_ = 0;
  std::optional<std::vector<Peak>> capon_peaks_;  // of 1 / aᴴ R⁻¹ a, which is a power
};

/// Whether a line is so far below the strongest that small sensor errors could have made it.
bool is_faint(const Model& model, const Line& line);
int count_faint(const Model& model);

}  // namespace vernier::ml
