#include "server/outbox.h"

#include <utility>

#include "proto/convert.h"
#include "proto/framing.h"

namespace vernier::server {
namespace {

constexpr std::size_t kMostAnswers = 4096;
constexpr std::size_t kBytesPerWrite = 256U << 10U;

Frame frame_of(const v1::Response& response) {
  return std::make_shared<const std::string>(wire::frame(response));
}

}  // namespace

Outbox::Outbox(std::size_t capacity_bytes, std::function<void()> wake)
    : capacity_bytes_(capacity_bytes), wake_(std::move(wake)) {}

void Outbox::send(const v1::Response& response) { push({frame_of(response), {}, {}, 0}, false); }

void Outbox::offer(std::shared_ptr<Publication> publication, const View& view) {
  const Report& report = publication->report();
  const std::size_t bytes = memory_bytes(report) + rendered_bytes(report, view);
  push({{}, std::move(publication), view, bytes}, false);
}

void Outbox::close() {
  closed_ = true;
  wake_();
}

void Outbox::close_with(const Error& error) {
  v1::Response response;
  wire::encode(error, *response.mutable_error());
  push({frame_of(response), {}, {}, 0}, true);
}

void Outbox::push(Item item, bool last) {
  std::unique_lock lock(mutex_);
  if (closed_) return;
  const bool was_empty = items_.empty();
  answers_ += item.answer ? 1 : 0;
  estimate_bytes_ += item.bytes;
  items_.push_back(std::move(item));
  drop_oldest_estimates();
  if (last) closed_ = true;
  lock.unlock();
  if (was_empty || last) wake_();
}

// The newest estimate stays, even if it is larger than the whole capacity.
void Outbox::drop_oldest_estimates() {
  for (auto item = items_.begin(); estimate_bytes_ > std::max(capacity_bytes_, item->bytes);) {
    if (item->answer) {
      ++item;
    } else {
      estimate_bytes_ -= item->bytes;
      item = items_.erase(item);
    }
  }
}

std::vector<Frame> Outbox::take() {
  std::vector<Item> taken;
  {
    const std::lock_guard lock(mutex_);
    for (std::size_t bytes = 0; !items_.empty() && bytes < kBytesPerWrite; items_.pop_front()) {
      Item& item = items_.front();
      bytes += item.bytes;
      estimate_bytes_ -= item.bytes;
      answers_ -= item.answer ? 1 : 0;
      taken.push_back(std::move(item));
    }
  }
  std::vector<Frame> frames;
  frames.reserve(taken.size());
  for (const Item& item : taken) {
    frames.push_back(item.answer ? item.answer : item.publication->frame_for(item.view));
  }
  return frames;
}

bool Outbox::congested() const { return answers_ >= kMostAnswers; }

}  // namespace vernier::server
