// The rule by which streams share the estimators, with no thread and no clock.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <vector>

namespace vernier::server {

using ProcessorTime = std::chrono::duration<double>;

/// What `Turns` remembers of one stream, from one estimate to the next.
class Share {
 public:
  /// `relative_cost` is that of the stream's settings.
  explicit Share(double relative_cost);

 private:
  friend class Turns;

  double overrun_price_;
  ProcessorTime last_ = {};
  std::array<ProcessorTime, 2> virtual_time_ = {};  // in the quick lane, and in the slow one
};

/// Weighted fair queueing, in two lanes. In each, a stream's virtual time rises with the processor
/// time that it gets, and the estimates whose next slices would end first run. An idle stream saves
/// up nothing.
///
/// An estimate is in the quick lane unless it, or its stream's last, has proved long. There, time
/// far beyond the last estimate's costs a large array more than a small one. That is all that
/// tells a hopeless array's first estimate from a small one's. In the slow lane all pay alike.
class Turns {
 public:
  /// One estimate. It must stay where it is from `enter` until it has left.
  struct Ticket {
    std::shared_ptr<Share> share;
    ProcessorTime spent = {};
    bool slow = false;
    bool runs = false;

   private:
    friend class Turns;
    std::size_t queue_ = 0;
    std::uint64_t number_ = 0;
  };

  /// `places` estimates run at once in each lane. Of each of three kinds, `most_begun` take turns
  /// and the rest wait in order, since one that has begun holds a thread and its memory.
  /// `on_run` is told whenever a ticket comes to run.
  Turns(std::size_t places, std::size_t most_begun, std::function<void(Ticket&)> on_run);

  void enter(Ticket& ticket);

  /// After each slice. Returns false if it has proved long and the slow lane is full: it has then
  /// left, and must enter anew and begin again.
  bool charge(Ticket& ticket, ProcessorTime time);

  /// With the time since it was last charged.
  void leave(Ticket& ticket, ProcessorTime time);

  static ProcessorTime slice_of(const Ticket& ticket);

  /// Whether it has proved long, or is a large array's and has gone on for longer than expected.
  static bool looks_long(const Ticket& ticket);

 private:
  struct Lane {
    std::vector<Ticket*> members;
    ProcessorTime virtual_time = {};
  };

  struct Queue {
    std::deque<Ticket*> waiting;
    std::size_t members = 0;
  };

  static bool is_long(const Share& share, ProcessorTime time);
  static double price_of(const Ticket& ticket);
  static ProcessorTime& virtual_time_of(const Ticket& ticket);

  Lane& lane_of(const Ticket& ticket) { return lanes_[ticket.slow ? 1 : 0]; }
  void bill(Ticket& ticket, ProcessorTime time);
  void join(Ticket& ticket);
  void remove(Ticket& ticket);
  void arrange(Lane& lane);

  std::size_t places_;
  std::size_t most_begun_;
  std::function<void(Ticket&)> on_run_;
  std::array<Lane, 2> lanes_;
  std::array<Queue, 3> queues_;
  std::uint64_t last_number_ = 0;
};

}  // namespace vernier::server
