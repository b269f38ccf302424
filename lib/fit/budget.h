#pragma once

#include <utility>

#include "numeric/stop.h"

namespace vernier::fit {

/// Counts operations, so that a search gives up at the same point offline, live and on any worker.
/// A clock is only the last resort.
class Budget {
 public:
  explicit Budget(MustStop clock = never_stop) : clock_(std::move(clock)) {}

  /// It also looks at the clock now and then, since that is where a caller lets others run.
  void spend(double operations) {
    constexpr double kBetweenLooks = 4e6;
    spent_ += operations;
    if (spent_ < next_look_) return;
    next_look_ = spent_ + kBetweenLooks;
    clock_();
  }

  double spent() const { return spent_; }

  bool out_of_time() const { return clock_(); }

 private:
  MustStop clock_;
  double spent_ = 0;
  double next_look_ = 0;
};

}  // namespace vernier::fit
