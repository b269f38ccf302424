#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "stream/reporter.h"

namespace vernier::server {

using Frame = std::shared_ptr<const std::string>;

enum class Encoding { kProtobuf, kJson };

/// A report on its way to readers. It is serialized once per view, when the first reader is ready
/// for it, so a stalled reader costs no work.
class Publication {
 public:
  explicit Publication(Report report) : report_(std::move(report)) {}

  const Report& report() const { return report_; }
  Frame frame_for(const View& view, Encoding encoding);

 private:
  struct Rendering {
    View view;
    Encoding encoding;
    std::weak_ptr<const std::string> frame;
    Frame kept;  // only a few small ones: any other lives while some reader writes it
  };

  Report report_;
  std::mutex mutex_;
  std::vector<Rendering> renderings_;
  std::size_t kept_bytes_ = 0;
};

/// The memory that it takes to serialize this many bytes of an estimate.
std::size_t rendering_cost(std::size_t rendered_bytes, Encoding encoding);

}  // namespace vernier::server
