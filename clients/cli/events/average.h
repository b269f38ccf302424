#pragma once

#include <cmath>

namespace vernier::cli {

/// The inverse-variance mean of one quantity over many windows, in constant memory.
class Average {
 public:
  /// What a window's measurement shares with the others.
  struct Dependence {
    double new_share = 1;     ///< of its snapshots, those that no earlier window had
    bool systematic = false;  ///< averaging does not shrink its error, such as the array's
  };

  void add(double value, double error, Dependence dependence);

  /// For a value that repeats after `period`: adds the repeat nearest to the mean.
  void add_circular(double value, double period, double error, Dependence dependence) {
    add(empty() ? value : mean_ + std::remainder(value - mean_, period), error, dependence);
  }

  bool empty() const { return count_ == 0; }
  double mean() const { return mean_; }

  /// Allows for overlap, for more scatter than the errors explain, and for the array's errors.
  double error() const;

 private:
  double count_ = 0;
  double mean_ = 0;
  double weight_ = 0;       // Σ 1 / error²
  double chi_square_ = 0;   // Σ (value - mean)² / error²
  double information_ = 0;  // the weight of what is independent
  double systematic_count_ = 0;
  double systematic_weight_ = 0;  // the greatest
  double best_weight_ = 0;
  bool exact_ = true;
};

}  // namespace vernier::cli
