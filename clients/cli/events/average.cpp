#include "clients/cli/events/average.h"

#include <algorithm>

#include "numeric/circle.h"

namespace vernier::cli {
namespace {

constexpr double kLeastError = 1e-30;

// Scatter beyond so many error bars is taken for motion, which no number of windows averages out.
constexpr double kWidestChance = 2;

// The share of windows that may blame a sound array.
constexpr double kFalseAlarms = 0.1;

}  // namespace

// West's weighted form of Welford's update.
void Average::add(double value, double error, Dependence dependence) {
  const double weight = 1 / square(std::max(error, kLeastError));
  const double surprise = value - mean_;
  chi_square_ += square(surprise) * weight * weight_ / (weight_ + weight);
  ++count_;
  weight_ += weight;
  mean_ += surprise * (weight / weight_);
  information_ += dependence.new_share * weight;
  best_weight_ = std::max(best_weight_, weight);
  if (dependence.systematic) {
    ++systematic_count_;
    systematic_weight_ = std::max(systematic_weight_, weight);
  }
  exact_ = exact_ && error == 0;
}

double Average::error() const {
  if (exact_) return 0;
  const double squared_birge_ratio = std::max(chi_square_ / std::max(count_ - 1, 1.0), 1.0);
  const double chance = squared_birge_ratio / std::max(information_, best_weight_);
  const double motion = std::max(chi_square_ - square(kWidestChance) * count_, 0.0) / weight_;
  const double array = systematic_count_ > kFalseAlarms * count_ ? 1 / systematic_weight_ : 0;
  return std::sqrt(std::max({chance, motion, array}));
}

}  // namespace vernier::cli
