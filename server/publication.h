#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "stream/reporter.h"

namespace vernier::server {

using Frame = std::shared_ptr<const std::string>;

/// A report on its way to readers. It is serialized once per view, when the first reader is ready
/// for it, so a stalled reader costs no work.
class Publication {
 public:
  explicit Publication(Report report) : report_(std::move(report)) {}

  const Report& report() const { return report_; }
  Frame frame_for(const View& view);

 private:
  Report report_;
  std::mutex mutex_;
  std::vector<std::pair<View, Frame>> frames_;
};

}  // namespace vernier::server
