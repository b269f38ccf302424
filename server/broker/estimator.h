#pragma once

#include <memory>
#include <optional>

#include "server/broker/services.h"
#include "stream/report_stage.h"

namespace vernier::server {

/// Runs one stream's report stage, a job at a time and in its turn, and publishes the reports.
class Estimator : public Outlet {
 public:
  Estimator(const StreamIdentity& identity, Services& services);

  Reporter::State state() const override { return reports_.state(); }
  void restore(Reporter::State state) override;
  void schedule(Task task) override;
  bool lags() const override { return false; }
  void run(const Job& job, const std::optional<Calibration>& calibration, Done done) override;

 private:
  /// Returns what went wrong, as for Done. Returns nothing, having published and changed nothing,
  /// if it was withdrawn.
  std::optional<std::string> estimate(const Job& job);

  std::string name_;
  Services& services_;
  ReportStage reports_;
  const std::shared_ptr<Share> share_;
  const ParallelFor helpers_;
  const bool may_be_at_hand_;
  bool at_hand_ = false;  // going by the last estimate
  Turn* turn_ = nullptr;  // of the running job, unless that is at hand
};

}  // namespace vernier::server
