#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "server/broker/budget.h"
#include "server/broker/counters.h"
#include "server/broker/publication.h"
#include "server/broker/scheduler.h"
#include "vernier/error.h"

namespace vernier::v1 {
class Response;
}

namespace vernier::server {

/// What waits to be written to one connection. Any thread may use it.
class Outbox {
 public:
  struct Item {
    Frame answer;
    std::shared_ptr<Publication> publication;
    View view;
    std::size_t bytes;
  };

  /// Items that have left the queue.
  struct Delivery {
    /// Serializes the estimates, which is slow if `bytes` is large.
    std::vector<Frame> frames() const;

    Encoding encoding;
    std::vector<Item> items = {};
    std::size_t bytes = 0;
  };

  /// `wake` tells the connection to look again. It must not block or call back.
  Outbox(std::size_t capacity_bytes, Budget& budget, Counters& counters, Encoding encoding,
         Task wake);
  Outbox(const Outbox&) = delete;
  Outbox& operator=(const Outbox&) = delete;
  ~Outbox();

  /// An answer, which is never dropped.
  void send(const v1::Response& response);

  /// An estimate. Past the capacity or the budget, the oldest ones make way.
  void offer(std::shared_ptr<Publication> publication, const View& view);

  /// Sets memory aside for serializing estimates of this size. Throws Error if there is none.
  void reserve_view(std::size_t rendered_bytes);

  /// Nothing is accepted after this; what waits is still written.
  void close();
  void close_with(const Error& error);

  /// The next items, in order; none if none waits. Throws Error as reserve_view does.
  Delivery take();

  /// The same, but only if a single item waits, and that is quick to serialize.
  Delivery take_lone();

  void wake() const { wake_(); }
  bool closed() const { return closed_; }

  /// Whether so much waits to be answered that no more requests should be read.
  bool congested() const;

 private:
  void push(Item item, bool last);
  Delivery take_up_to_a_write();
  std::size_t capacity();
  void drop_oldest_estimates();
  void set_stalled(bool stalled);

  const std::size_t capacity_bytes_;
  Budget& budget_;
  Counters& counters_;
  const Encoding encoding_;
  const Task wake_;

  std::mutex mutex_;
  std::deque<Item> items_;
  std::size_t estimate_bytes_ = 0;
  Lease queue_lease_;
  Lease view_lease_;
  std::size_t largest_view_ = 0;
  Clock::time_point waiting_since_;
  bool stalled_ = false;
  std::atomic<std::size_t> answer_bytes_ = 0;
  std::atomic<bool> closed_ = false;
};

}  // namespace vernier::server
