#include "server/broker/outbox.h"

#include <utility>

#include "proto/convert.h"
#include "proto/framing.h"
#include "proto/json.h"

namespace vernier::server {
namespace {

constexpr std::size_t kBytesPerAnswer = 128;  // beyond its own, for its place in the queue
constexpr std::size_t kMostAnswerBytes = 4096 * kBytesPerAnswer;
constexpr std::size_t kBytesPerWrite = 128U << 10U;

// Readers that have taken nothing for this long share one small allowance.
constexpr std::chrono::seconds kStall(2);
constexpr std::size_t kStalledBytes = 32U << 20U;

Outbox::Item answer_item(std::string frame) {
  const std::size_t bytes = frame.size() + kBytesPerAnswer;
  return {std::make_shared<const std::string>(std::move(frame)), {}, {}, bytes};
}

}  // namespace

std::vector<Frame> Outbox::Delivery::frames() const {
  std::vector<Frame> frames;
  frames.reserve(items.size());
  for (const Item& item : items) {
    frames.push_back(item.answer ? item.answer : item.publication->frame_for(item.view, encoding));
  }
  return frames;
}

Outbox::Outbox(std::size_t capacity_bytes, Budget& budget, Counters& counters, Encoding encoding,
               Task wake)
    : capacity_bytes_(capacity_bytes),
      budget_(budget),
      counters_(counters),
      encoding_(encoding),
      wake_(std::move(wake)),
      queue_lease_(budget),
      view_lease_(budget) {}

Outbox::~Outbox() { set_stalled(false); }

void Outbox::send(const v1::Response& response) {
  push(answer_item(encoding_ == Encoding::kJson ? wire::schema_json(response)
                                                : wire::frame(response)),
       false);
}

void Outbox::offer(std::shared_ptr<Publication> publication, const View& view) {
  const Report& report = publication->report();
  const std::size_t bytes = memory_bytes(report) + rendered_bytes(report, view);
  push({{}, std::move(publication), view, bytes}, false);
}

void Outbox::reserve_view(std::size_t rendered_bytes) {
  const std::lock_guard lock(mutex_);
  if (rendered_bytes <= largest_view_) return;
  view_lease_.require(rendering_cost(rendered_bytes, encoding_), "That view of an estimate");
  largest_view_ = rendered_bytes;
}

void Outbox::close() {
  closed_ = true;
  wake_();
}

void Outbox::close_with(const Error& error) {
  if (!closed_) counters_.count(error);
  v1::Response response;
  wire::encode(error, *response.mutable_error());
  push(answer_item(encoding_ == Encoding::kJson ? wire::to_json(error) : wire::frame(response)),
       true);
}

void Outbox::push(Item item, bool last) {
  std::unique_lock lock(mutex_);
  if (closed_) return;
  const bool was_empty = items_.empty();
  if (was_empty) waiting_since_ = Clock::now();
  const bool is_estimate = !item.answer;
  if (is_estimate) {
    estimate_bytes_ += item.bytes;
  } else {
    answer_bytes_ += item.bytes;
  }
  items_.push_back(std::move(item));
  if (is_estimate) drop_oldest_estimates();
  if (last) closed_ = true;
  lock.unlock();
  if (was_empty || last) wake_();
}

std::size_t Outbox::capacity() {
  if (!stalled_ && Clock::now() - waiting_since_ < kStall) return capacity_bytes_;
  set_stalled(true);
  return std::min(capacity_bytes_, kStalledBytes / budget_.stalled_readers);
}

// The newest estimate stays whatever its size, and is not charged: its stream holds it anyway.
void Outbox::drop_oldest_estimates() {
  const std::size_t most = capacity();
  const std::size_t newest = items_.back().bytes;
  auto item = items_.begin();
  while (estimate_bytes_ > std::max(most, newest) ||
         !queue_lease_.resize(estimate_bytes_ - newest)) {
    while (item->answer) ++item;
    estimate_bytes_ -= item->bytes;
    item = items_.erase(item);
    ++counters_.estimates_skipped;
  }
}

void Outbox::set_stalled(bool stalled) {
  if (std::exchange(stalled_, stalled) == stalled) return;
  if (stalled) {
    ++budget_.stalled_readers;
  } else {
    --budget_.stalled_readers;
  }
}

Outbox::Delivery Outbox::take_up_to_a_write() {
  Delivery delivery{encoding_};
  for (; !items_.empty() && delivery.bytes < kBytesPerWrite; items_.pop_front()) {
    Item& item = items_.front();
    delivery.bytes += item.bytes;
    if (item.answer) {
      answer_bytes_ -= item.bytes;
    } else {
      estimate_bytes_ -= item.bytes;
    }
    delivery.items.push_back(std::move(item));
  }
  queue_lease_.resize(estimate_bytes_);
  waiting_since_ = Clock::now();
  set_stalled(false);
  return delivery;
}

Outbox::Delivery Outbox::take() {
  std::unique_lock lock(mutex_);
  Delivery delivery = take_up_to_a_write();
  lock.unlock();
  for (const Item& item : delivery.items) {
    if (item.answer) continue;
    const std::size_t bytes = rendered_bytes(item.publication->report(), item.view);
    if (bytes > kBytesPerWrite) reserve_view(bytes);
  }
  return delivery;
}

Outbox::Delivery Outbox::take_lone() {
  const std::lock_guard lock(mutex_);
  if (items_.size() != 1 || items_[0].bytes > kBytesPerWrite || items_[0].view.weights)
    return {encoding_};
  return take_up_to_a_write();
}

bool Outbox::congested() const { return answer_bytes_ >= kMostAnswerBytes; }

}  // namespace vernier::server
