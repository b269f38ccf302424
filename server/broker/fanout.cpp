#include "server/broker/fanout.h"

#include <vernier.pb.h>

#include <algorithm>
#include <array>
#include <bit>

#include "steer/heard.h"

namespace vernier::server {
namespace {

constexpr std::size_t kHistoryReports = 256;
constexpr std::size_t kHistoryBytes = 1U << 20U;
constexpr std::size_t kAllHistoriesBytes = 32U << 20U;
constexpr std::size_t kMostBarred = 65536;

const std::string kEveryStream;

// A reader that wants no weights does not hold their sums in its queue.
std::shared_ptr<Publication> publication_of(Report report, bool with_weights) {
  if (!with_weights) report.heard.reset();
  return std::make_shared<Publication>(std::move(report));
}

}  // namespace

void Fanout::History::add(const Report& report, Clock::time_point made) {
  if (!latest.estimate) pace = Pace(report.stamp.total, made);
  pace.note(made, report.stamp.total);
  latest = report;
  // The repeat that ends a capture takes the place of its original.
  if (!reports.empty() && reports.back().stamp.sequence == report.stamp.sequence) {
    bytes -= memory_bytes(reports.back());
    reports.pop_back();
  }
  reports.push_back(report);
  bytes += memory_bytes(report);
}

// The sums for weights go first, so that they never cost a reader an estimate.
void Fanout::History::trim(std::size_t most_bytes) {
  for (std::size_t r = 0; bytes > most_bytes && r + 1 < reports.size(); ++r) {
    if (!reports[r].heard) continue;
    bytes -= memory_bytes(reports[r]);
    reports[r].heard.reset();
    bytes += memory_bytes(reports[r]);
  }
  // The latest sums count in their stream's own budget.
  if (latest.heard) most_bytes += steer::memory_bytes(*latest.heard);
  while (reports.size() > kHistoryReports || (bytes > most_bytes && reports.size() > 1)) {
    bytes -= memory_bytes(reports.front());
    reports.pop_front();
  }
}

void Fanout::History::send(Outbox& reader, const Subscription& subscription) const {
  const std::uint64_t from =
      subscription.from_sequence != 0 ? subscription.from_sequence : latest.stamp.sequence;
  for (const Report& report : reports) {
    if (report.stamp.sequence >= from) {
      reader.offer(publication_of(report, subscription.view.weights), subscription.view);
    }
  }
}

void Fanout::begin_epoch(std::shared_ptr<const StreamIdentity> identity) {
  const std::lock_guard lock(mutex_);
  replace_history(std::move(identity));
}

bool Fanout::advance_epoch(const std::shared_ptr<const StreamIdentity>& identity) {
  const std::lock_guard lock(mutex_);
  if (bars(identity->name, identity->epoch)) return false;
  const auto found = histories_.find(identity->name);
  if (found == histories_.end() || found->second.identity->epoch < identity->epoch) {
    replace_history(identity);
  }
  return true;
}

void Fanout::replace_history(std::shared_ptr<const StreamIdentity> identity) {
  const std::string stream = identity->name;
  History history;
  history.identity = std::move(identity);
  const bool added = histories_.insert_or_assign(stream, std::move(history)).second;
  // Streams that have gone quiet give up their share too, each time that the shares halve.
  if (added && std::has_single_bit(histories_.size())) {
    for (auto& [name, each] : histories_) each.trim(history_bytes());
  }
  // A sequence number that a reader still waits for belonged to the old epoch.
  if (const auto named = readers_.find(stream); !added && named != readers_.end()) {
    for (auto& [reader, subscription] : named->second) subscription.from_sequence = 0;
  }
}

void Fanout::forget(const std::string& stream) {
  const std::lock_guard lock(mutex_);
  histories_.erase(stream);
  if (const auto named = readers_.find(stream); named != readers_.end()) {
    for (auto& [reader, subscription] : named->second) subscription.from_sequence = 0;
  }
}

void Fanout::bar(const std::string& stream, std::uint64_t epoch) {
  const std::lock_guard lock(mutex_);
  barred_[stream] = std::max(barred_[stream], epoch);
  if (barred_.size() <= kMostBarred) return;
  const auto by_epoch = [](const auto& a, const auto& b) { return a.second < b.second; };
  barred_.erase(std::min_element(barred_.begin(), barred_.end(), by_epoch));
}

std::map<std::string, std::uint64_t> Fanout::barred() const {
  const std::lock_guard lock(mutex_);
  return barred_;
}

bool Fanout::is_barred(const std::string& stream, std::uint64_t epoch) const {
  const std::lock_guard lock(mutex_);
  return bars(stream, epoch);
}

bool Fanout::bars(const std::string& stream, std::uint64_t epoch) const {
  const auto found = barred_.find(stream);
  return found != barred_.end() && epoch <= found->second;
}

void Fanout::publish(const Report& report, Clock::time_point made) {
  const Stamp& stamp = report.stamp;
  std::array<std::shared_ptr<Publication>, 2> publications;
  const auto offer = [&](Outbox& reader, const View& view) {
    auto& publication = publications.at(view.weights ? 1 : 0);
    if (!publication) publication = publication_of(report, view.weights);
    reader.offer(publication, view);
  };
  const std::lock_guard lock(mutex_);
  const auto found = histories_.find(stamp.stream);
  if (found == histories_.end() || found->second.identity->epoch != stamp.epoch) return;
  if (const auto named = readers_.find(stamp.stream); named != readers_.end()) {
    for (const auto& [reader, subscription] : named->second) {
      if (stamp.sequence >= subscription.from_sequence || stamp.ended) {
        offer(*reader, subscription.view);
      }
    }
  }
  for (const auto& [reader, subscription] : readers_[kEveryStream]) {
    if (wants_among_all(*reader, subscription, stamp.stream)) {
      offer(*reader, subscription.view);
    }
  }
  found->second.add(report, made);
  found->second.trim(history_bytes());
}

std::vector<std::string> Fanout::names() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> names;
  names.reserve(histories_.size());
  for (const auto& [name, history] : histories_) names.push_back(name);
  return names;
}

std::optional<Fanout::Listing> Fanout::find(const std::string& stream) const {
  const std::lock_guard lock(mutex_);
  const auto found = histories_.find(stream);
  if (found == histories_.end()) return std::nullopt;
  return static_cast<const Listing&>(found->second);
}

std::optional<Report> Fanout::recent(const std::string& stream, std::uint64_t sequence) const {
  const std::lock_guard lock(mutex_);
  const auto found = histories_.find(stream);
  if (found == histories_.end()) return std::nullopt;
  const History& history = found->second;
  if (history.latest.stamp.sequence == sequence) return history.latest;
  for (const Report& report : history.reports) {
    if (report.stamp.sequence == sequence) return report;
  }
  return std::nullopt;
}

void Fanout::subscribe(Outbox& reader, const Subscription& subscription) {
  const std::lock_guard lock(mutex_);
  readers_[subscription.stream][&reader] = subscription;
  std::vector<const History*> wanted;
  if (subscription.stream == kEveryStream) {
    for (const auto& [stream, history] : histories_) {
      if (wants_among_all(reader, subscription, stream)) wanted.push_back(&history);
    }
  } else if (const auto found = histories_.find(subscription.stream); found != histories_.end()) {
    wanted.push_back(&found->second);
  }
  v1::Response response;
  auto& gone_before = *response.mutable_subscribed()->mutable_gone_before();
  for (const History* history : wanted) {
    const std::uint64_t oldest = history->reports.empty() ? 0 : history->reports[0].stamp.sequence;
    if (subscription.from_sequence != 0 && subscription.from_sequence < oldest) {
      gone_before[history->identity->name] = oldest;
    }
  }
  reader.send(response);
  for (const History* history : wanted) history->send(reader, subscription);
}

void Fanout::regrant(Outbox& reader, const std::shared_ptr<const Grant>& grant) {
  const std::lock_guard lock(mutex_);
  Readers& readers = readers_[kEveryStream];
  if (const auto found = readers.find(&reader); found != readers.end()) found->second.grant = grant;
}

void Fanout::unsubscribe(Outbox& reader, const std::string& stream) {
  const std::lock_guard lock(mutex_);
  Readers& readers = readers_[stream];
  readers.erase(&reader);
  if (readers.empty()) readers_.erase(stream);
}

// A reader that also named the stream gets it through that subscription.
bool Fanout::wants_among_all(Outbox& reader, const Subscription& all,
                             const std::string& stream) const {
  const auto named = readers_.find(stream);
  return (named == readers_.end() || !named->second.contains(&reader)) &&
         all.grant->allows(Right::kSubscribe, stream);
}

std::size_t Fanout::history_bytes() const {
  return std::min(kHistoryBytes, kAllHistoriesBytes / histories_.size());
}

}  // namespace vernier::server
