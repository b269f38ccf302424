#include "server/broker/turns.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

constexpr ProcessorTime kQuickSlice = 1ms;
constexpr ProcessorTime kSlowSlice = 10ms;

// An estimate is long from the first of these on the smallest arrays, where even a slightly
// imperfect one should stay quick, down to the second on large ones.
constexpr ProcessorTime kLongOnSmall = 100ms;
constexpr ProcessorTime kLongOnLarge = 20ms;

// With it, a small stream keeps a whole place beside 32 large newcomers for each other place.
constexpr double kHighestPrice = 32;

// The quick lane has two queues, so that a crowd of dear estimates cannot keep out a cheap one.
enum QueueIndex : std::size_t { kCheap, kDear, kSlow };
constexpr double kDearPrice = 8;

}  // namespace

Share::Share(double relative_cost)
    : overrun_price_(std::clamp(relative_cost, 1.0, kHighestPrice)) {}

Turns::Turns(std::size_t places, std::size_t most_begun, std::function<void(Ticket&)> on_run)
    : places_(places), most_begun_(most_begun), on_run_(std::move(on_run)) {}

ProcessorTime Turns::slice_of(const Ticket& ticket) {
  return ticket.slow ? kSlowSlice : kQuickSlice;
}

bool Turns::looks_long(const Ticket& ticket) {
  return ticket.slow || (ticket.spent > 0s && price_of(ticket) >= kDearPrice);
}

bool Turns::is_long(const Share& share, ProcessorTime time) {
  return time >= std::max(kLongOnSmall / share.overrun_price_, kLongOnLarge);
}

double Turns::price_of(const Ticket& ticket) {
  const Share& share = *ticket.share;
  return ticket.slow || ticket.spent < 2 * share.last_ ? 1 : share.overrun_price_;
}

ProcessorTime& Turns::virtual_time_of(const Ticket& ticket) {
  return ticket.share->virtual_time_[ticket.slow ? 1 : 0];
}

void Turns::enter(Ticket& ticket) {
  ticket.spent = {};
  ticket.slow = is_long(*ticket.share, ticket.share->last_);
  ticket.queue_ = ticket.slow ? kSlow : price_of(ticket) < kDearPrice ? kCheap : kDear;
  Queue& queue = queues_[ticket.queue_];
  if (queue.members == most_begun_) return queue.waiting.push_back(&ticket);
  join(ticket);
  arrange(lane_of(ticket));
}

bool Turns::charge(Ticket& ticket, ProcessorTime time) {
  bill(ticket, time);
  if (!ticket.slow && is_long(*ticket.share, ticket.spent)) {
    ticket.share->last_ = ticket.spent;
    remove(ticket);
    if (queues_[kSlow].members == most_begun_) return false;
    ticket.slow = true;
    ticket.queue_ = kSlow;
    join(ticket);
  }
  arrange(lane_of(ticket));
  return true;
}

// A helper's short run must not pass for its stream's last estimate, or the next would jump lanes.
void Turns::leave(Ticket& ticket, ProcessorTime time) {
  bill(ticket, time);
  ProcessorTime longest = {};
  for (const Lane& lane : lanes_) {
    for (const Ticket* member : lane.members) {
      if (member->share == ticket.share) longest = std::max(longest, member->spent);
    }
  }
  ticket.share->last_ = longest;
  remove(ticket);
}

// A lane's own virtual time is that of its member who has had least.
void Turns::bill(Ticket& ticket, ProcessorTime time) {
  ProcessorTime least = virtual_time_of(ticket) += time * price_of(ticket);
  ticket.spent += time;
  Lane& lane = lane_of(ticket);
  for (const Ticket* member : lane.members) least = std::min(least, virtual_time_of(*member));
  lane.virtual_time = std::max(lane.virtual_time, least);
}

void Turns::join(Ticket& ticket) {
  Lane& lane = lane_of(ticket);
  virtual_time_of(ticket) = std::max(virtual_time_of(ticket), lane.virtual_time);
  ticket.number_ = ++last_number_;
  lane.members.push_back(&ticket);
  ++queues_[ticket.queue_].members;
}

void Turns::remove(Ticket& ticket) {
  Lane& lane = lane_of(ticket);
  std::erase(lane.members, &ticket);
  ticket.runs = false;
  Queue& queue = queues_[ticket.queue_];
  --queue.members;
  if (!queue.waiting.empty()) {
    join(*queue.waiting.front());
    queue.waiting.pop_front();
  }
  arrange(lane);
}

// Most estimates end within their first slice, so one that is expected to is left to finish it.
void Turns::arrange(Lane& lane) {
  const auto rank = [](const Ticket* ticket) {
    const double price = price_of(*ticket);
    const bool may_be_displaced = !ticket->runs || ticket->spent > 0s || price > 1;
    return std::tuple(may_be_displaced, virtual_time_of(*ticket) + slice_of(*ticket) * price,
                      ticket->number_);
  };
  std::vector<Ticket*>& members = lane.members;
  const std::size_t running = std::min(places_, members.size());
  std::partial_sort(members.begin(), members.begin() + static_cast<std::ptrdiff_t>(running),
                    members.end(),
                    [&](const Ticket* a, const Ticket* b) { return rank(a) < rank(b); });
  for (std::size_t i = 0; i < members.size(); ++i) {
    const bool ran = std::exchange(members[i]->runs, i < running);
    if (members[i]->runs && !ran) on_run_(*members[i]);
  }
}

}  // namespace vernier::server
