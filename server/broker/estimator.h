#pragma once

#include <memory>
#include <optional>

#include "server/broker/services.h"

namespace vernier::server {

/// Makes estimates of one stream's windows, one at a time, and publishes them.
class Estimator : public Outlet {
 public:
  Estimator(const StreamIdentity& identity, Services& services);

  Reporter::State state() const override { return reporter_.state(); }
  void restore(Reporter::State state) override;
  Lane lane() const override { return lane_; }
  bool lags() const override { return false; }
  void run(const Job& job, const std::optional<Calibration>& calibration, Done done) override;

 private:
  /// Returns what went wrong, as for Done. Returns nothing, having published and changed nothing,
  /// if it was at hand and proved long.
  std::optional<std::string> estimate(const Job& job);

  std::string name_;
  Services& services_;
  Reporter reporter_;
  const bool may_be_at_hand_;
  Lane lane_;  // going by the last estimate
};

/// The most that an estimate with these settings holds while it runs.
std::size_t estimator_bytes(const StreamSettings& settings);

}  // namespace vernier::server
