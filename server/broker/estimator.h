#pragma once

#include <memory>
#include <optional>

#include "proto/checkpoint.h"
#include "server/broker/services.h"

namespace vernier::server {

/// Makes estimates of one stream's windows, one at a time, and publishes them.
class Estimator {
 public:
  Estimator(const StreamIdentity& identity, Services& services);

  Reporter::State state() const { return reporter_.state(); }
  void restore(Reporter::State state);

  /// Where the next job should run, going by the last.
  Lane lane() const { return lane_; }

  /// A failure is logged, and costs only this job.
  void run(const Job& job, const std::optional<Calibration>& calibration);

 private:
  std::string name_;
  Services& services_;
  Reporter reporter_;
  Lane lane_;
};

/// The most that an estimate with these settings holds while it runs.
std::size_t estimator_bytes(const StreamSettings& settings);

}  // namespace vernier::server
