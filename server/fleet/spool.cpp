#include "server/fleet/spool.h"

#include <algorithm>

namespace vernier::server {
namespace {

constexpr std::size_t kCrowdedSpool = 256;
constexpr std::size_t kBytesPerTake = 1U << 20U;

}  // namespace

std::uint64_t Spool::add(const Waybill& waybill, std::string body) {
  const std::lock_guard lock(mutex_);
  entries_.push_back({++last_number_, waybill.identity.name, id_of(waybill),
                      std::make_shared<const std::string>(std::move(body))});
  resize(entries_.back().body->size(), 0);
  while (bytes_ > most_bytes_ && entries_.size() > taken_ + 1) drop_oldest();
  added_.notify_one();
  return last_number_;
}

void Spool::drop_oldest() {
  const auto oldest = entries_.begin() + static_cast<std::ptrdiff_t>(taken_);
  const Waybill waybill = wire::waybill_from(*oldest->body);
  Hole& hole = holes_[oldest->stream];
  if (hole.epoch != waybill.identity.epoch) hole = {waybill.identity.epoch, waybill.after, 0, 0};
  hole.last = waybill.position;
  hole.dropped += waybill.dropped + 1;
  ++counters_.windows_dropped;
  complaint_.raise(
      "the spool is full, so its oldest windows are dropped. Check NATS, or raise --spool-mib.");
  const std::size_t bytes = oldest->body->size();
  entries_.erase(oldest);
  resize(0, bytes);
}

std::vector<Spool::Entry> Spool::take(Clock::duration patience) {
  std::unique_lock lock(mutex_);
  added_.wait_for(lock, patience, [this] { return !entries_.empty(); });
  if (taken_ == 0) {
    const std::size_t most_bytes = std::min(kBytesPerTake, most_bytes_ / 4);
    for (std::size_t bytes = 0;
         taken_ < std::min(entries_.size(), kCrowdedSpool) && bytes < most_bytes;) {
      tell_of_hole(entries_[taken_]);
      bytes += entries_[taken_++].body->size();
    }
  }
  return {entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(taken_)};
}

void Spool::tell_of_hole(Entry& entry) {
  const auto hole = holes_.extract(entry.stream);
  if (!hole) return;
  Dispatch dispatch = wire::dispatch_from(*entry.body);
  if (dispatch.identity.epoch != hole.mapped().epoch || dispatch.after != hole.mapped().last)
    return;
  dispatch.after = hole.mapped().after;
  dispatch.dropped += hole.mapped().dropped;
  const std::size_t before = entry.body->size();
  entry.body = std::make_shared<const std::string>(wire::fleet_bytes(dispatch));
  resize(entry.body->size(), before);
}

void Spool::sent() {
  const std::lock_guard lock(mutex_);
  for (; taken_ > 0; --taken_) {
    const std::size_t bytes = entries_.front().body->size();
    entries_.pop_front();
    resize(0, bytes);
    ++counters_.windows_sent;
    counters_.window_bytes_sent += bytes;
  }
}

bool Spool::crowded() {
  const std::lock_guard lock(mutex_);
  return entries_.size() >= 2 * kCrowdedSpool ||
         bytes_ >= std::min(8 * kBytesPerTake, most_bytes_ / 4);
}

bool Spool::holds(std::uint64_t first, std::uint64_t last) {
  const std::lock_guard lock(mutex_);
  const auto entry = first_from(first);
  return entry != entries_.end() && entry->number <= last;
}

Spool::Holes Spool::holes() {
  const std::lock_guard lock(mutex_);
  return holes_;
}

bool Spool::has_hole(const StreamIdentity& identity) {
  const std::lock_guard lock(mutex_);
  const auto hole = holes_.find(identity.name);
  return hole != holes_.end() && hole->second.epoch == identity.epoch;
}

std::vector<Spool::Entry> Spool::entries_after(std::uint64_t number) {
  const std::lock_guard lock(mutex_);
  return {first_from(number + 1), entries_.end()};
}

std::deque<Spool::Entry>::iterator Spool::first_from(std::uint64_t number) {
  return std::partition_point(entries_.begin(), entries_.end(),
                              [&](const Entry& entry) { return entry.number < number; });
}

void Spool::resize(std::size_t added, std::size_t removed) {
  counters_.spool_bytes = bytes_ = bytes_ + added - removed;
  counters_.spool_windows = entries_.size();
}

}  // namespace vernier::server
