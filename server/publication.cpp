#include "server/publication.h"

#include "proto/convert.h"
#include "proto/framing.h"

namespace vernier::server {

Frame Publication::frame_for(const View& view) {
  const std::lock_guard lock(mutex_);
  for (const auto& [rendered, frame] : frames_) {
    if (rendered == view) return frame;
  }
  v1::Response response;
  wire::encode(render(report_, view), *response.mutable_estimate());
  return frames_.emplace_back(view, std::make_shared<const std::string>(wire::frame(response)))
      .second;
}

}  // namespace vernier::server
