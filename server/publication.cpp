#include "server/publication.h"

#include "proto/convert.h"
#include "proto/framing.h"

namespace vernier::server {

Frame Publication::frame_for(const View& view) {
  const std::lock_guard lock(mutex_);
  Frame& frame = frames_[view];
  if (!frame) {
    v1::Response response;
    wire::encode(render(report_, view), *response.mutable_estimate());
    frame = std::make_shared<const std::string>(wire::frame(response));
  }
  return frame;
}

}  // namespace vernier::server
