#pragma once

#include <cstdint>
#include <optional>

#include "proto/checkpoint.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// Where one stream's windows go, one job at a time.
class Outlet {
 public:
  virtual ~Outlet() = default;

  virtual Reporter::State state() const = 0;

  virtual void restore(Reporter::State state) = 0;

  /// Has the task that runs the next job done on a thread that suits it, never inside the call.
  virtual void schedule(Task task) = 0;

  /// Whether a job can be done before its estimate is published. If so, one with no window and no
  /// end is done once those before it are published.
  virtual bool lags() const = 0;

  /// Calls `done` inside the call or later. A failure is logged, and costs only this job.
  virtual void run(const Job& job, const std::optional<Calibration>& calibration, Done done) = 0;
};

}  // namespace vernier::server
