#pragma once

#include <utility>

#include "numeric/stop.h"

namespace vernier::fit {

/// Counts operations, so that a search gives up at the same point offline, live and on any worker.
/// A clock is only the last resort.
class Budget {
 public:
  explicit Budget(MustStop clock = never_stop) : clock_(std::move(clock)) {}

  void spend(double operations) { spent_ += operations; }
  double spent() const { return spent_; }

  bool out_of_time() const { return clock_(); }

 private:
  MustStop clock_;
  double spent_ = 0;
};

}  // namespace vernier::fit
