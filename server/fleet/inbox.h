#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <stop_token>
#include <utility>
#include <vector>

#include "server/fleet/bus.h"

namespace vernier::server {

/// Passes deliveries from one thread to another, in order and in bounded memory.
class Inbox {
 public:
  /// Waits for room, unless asked to stop.
  void add(std::vector<Delivery> deliveries, const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, stop, [this] { return bytes_ < kMostBytes; });
    for (Delivery& delivery : deliveries) {
      bytes_ += sizeof delivery + delivery.body.size();
      deliveries_.push_back(std::move(delivery));
    }
    changed_.notify_all();
  }

  /// All that are there. Returns none if none comes in time.
  std::deque<Delivery> take(std::chrono::milliseconds patience, const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, stop, patience, [this] { return !deliveries_.empty(); });
    bytes_ = 0;
    changed_.notify_all();
    return std::exchange(deliveries_, {});
  }

  bool empty() {
    const std::lock_guard lock(mutex_);
    return deliveries_.empty();
  }

 private:
  static constexpr std::size_t kMostBytes = 512U << 10U;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Delivery> deliveries_;
  std::size_t bytes_ = 0;
};

}  // namespace vernier::server
