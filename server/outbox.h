#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "server/publication.h"
#include "vernier/error.h"

namespace vernier::v1 {
class Response;
}

namespace vernier::server {

/// What waits to be written to one connection. Any thread may use it.
class Outbox {
 public:
  /// `wake` tells the connection to look again. It must not block or call back.
  Outbox(std::size_t capacity_bytes, std::function<void()> wake);

  /// An answer, which is never dropped.
  void send(const v1::Response& response);

  /// An estimate. Past the capacity, the oldest ones make way.
  void offer(std::shared_ptr<Publication> publication, const View& view);

  /// Nothing is accepted after this; what waits is still written.
  void close();
  void close_with(const Error& error);

  /// The next frames, in order; empty if none waits.
  std::vector<Frame> take();

  void wake() const { wake_(); }
  bool closed() const { return closed_; }

  /// Whether so many answers wait that no more requests should be read.
  bool congested() const;

 private:
  struct Item {
    Frame answer;
    std::shared_ptr<Publication> publication;
    View view;
    std::size_t bytes;
  };

  void push(Item item, bool last);
  void drop_oldest_estimates();

  std::size_t capacity_bytes_;
  std::function<void()> wake_;
  std::mutex mutex_;
  std::deque<Item> items_;
  std::size_t estimate_bytes_ = 0;
  std::atomic<std::size_t> answers_ = 0;
  std::atomic<bool> closed_ = false;
};

}  // namespace vernier::server
