#include "server/fanout.h"

#include <vernier.pb.h>

namespace vernier::server {
namespace {

constexpr std::size_t kHistoryReports = 256;
constexpr std::size_t kHistoryBytes = 1U << 20U;

const std::string kEveryStream;

}  // namespace

void Fanout::History::add(const Report& report) {
  // The repeat that ends a capture takes the place of its original.
  if (!reports.empty() && reports.back().stamp.sequence == report.stamp.sequence) {
    reports.back() = report;
    return;
  }
  reports.push_back(report);
  bytes += memory_bytes(report);
  while (reports.size() > kHistoryReports || (bytes > kHistoryBytes && reports.size() > 1)) {
    bytes -= memory_bytes(reports.front());
    reports.pop_front();
  }
}

void Fanout::History::send(Outbox& reader, const Subscription& subscription) const {
  if (reports.empty()) return;
  const std::uint64_t from =
      subscription.from_sequence != 0 ? subscription.from_sequence : reports.back().stamp.sequence;
  for (const Report& report : reports) {
    if (report.stamp.sequence >= from) {
      reader.offer(std::make_shared<Publication>(report), subscription.view);
    }
  }
}

void Fanout::begin_epoch(const std::string& stream, std::uint64_t epoch) {
  const std::lock_guard lock(mutex_);
  const bool restarted = histories_.contains(stream);
  histories_[stream] = {epoch, {}, 0};
  // A sequence number that a reader still waits for belonged to the old epoch.
  if (const auto named = readers_.find(stream); restarted && named != readers_.end()) {
    for (auto& [reader, subscription] : named->second) subscription.from_sequence = 0;
  }
}

void Fanout::publish(const Report& report) {
  const Stamp& stamp = report.stamp;
  const auto publication = std::make_shared<Publication>(report);
  const std::lock_guard lock(mutex_);
  History& history = histories_[stamp.stream];
  if (history.epoch != stamp.epoch) return;
  history.add(report);
  if (const auto named = readers_.find(stamp.stream); named != readers_.end()) {
    for (const auto& [reader, subscription] : named->second) {
      if (stamp.sequence >= subscription.from_sequence || stamp.ended) {
        reader->offer(publication, subscription.view);
      }
    }
  }
  for (const auto& [reader, subscription] : readers_[kEveryStream]) {
    if (!follows(*reader, stamp.stream)) reader->offer(publication, subscription.view);
  }
}

void Fanout::subscribe(Outbox& reader, const Subscription& subscription) {
  v1::Response response;
  response.mutable_subscribed();
  const std::lock_guard lock(mutex_);
  reader.send(response);
  readers_[subscription.stream][&reader] = subscription;
  if (subscription.stream == kEveryStream) {
    for (const auto& [stream, history] : histories_) {
      if (!follows(reader, stream)) history.send(reader, subscription);
    }
  } else if (const auto found = histories_.find(subscription.stream); found != histories_.end()) {
    found->second.send(reader, subscription);
  }
}

void Fanout::unsubscribe(Outbox& reader, const std::string& stream) {
  const std::lock_guard lock(mutex_);
  Readers& readers = readers_[stream];
  readers.erase(&reader);
  if (readers.empty()) readers_.erase(stream);
}

bool Fanout::follows(Outbox& reader, const std::string& stream) const {
  const auto named = readers_.find(stream);
  return named != readers_.end() && named->second.contains(&reader);
}

}  // namespace vernier::server
