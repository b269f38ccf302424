#include "server/broker/publication.h"

#include "proto/convert.h"
#include "proto/framing.h"
#include "proto/json.h"

namespace vernier::server {
namespace {

constexpr std::size_t kMostKeptBytes = 64U << 10U;

std::string serialize(const Update& update, Encoding encoding) {
  if (encoding == Encoding::kJson) return R"({"estimate":)" + wire::to_json(update) + "}";
  v1::Response response;
  wire::encode(update, *response.mutable_estimate());
  return wire::frame(response);
}

}  // namespace

Frame Publication::frame_for(const View& view, Encoding encoding) {
  {
    const std::lock_guard lock(mutex_);
    for (const Rendering& known : renderings_) {
      if (known.view != view || known.encoding != encoding) continue;
      if (Frame frame = known.frame.lock()) return frame;
    }
  }
  // With no lock held, so that a huge view keeps no other reader waiting.
  auto frame = std::make_shared<const std::string>(serialize(render(report_, view), encoding));
  const std::lock_guard lock(mutex_);
  std::erase_if(renderings_, [](const Rendering& known) { return known.frame.expired(); });
  const bool keep = kept_bytes_ + frame->size() <= kMostKeptBytes;
  if (keep) kept_bytes_ += frame->size();
  renderings_.push_back({view, encoding, frame, keep ? frame : nullptr});
  return frame;
}

// The values, the message and its bytes exist side by side. JSON holds 16 bytes for each number,
// and then prints about as many.
std::size_t rendering_cost(std::size_t rendered_bytes, Encoding encoding) {
  return rendered_bytes * (encoding == Encoding::kJson ? 16 : 4);
}

}  // namespace vernier::server
