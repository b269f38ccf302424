#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/broker/access.h"
#include "server/broker/outbox.h"
#include "server/broker/pace.h"

namespace vernier::server {

struct Subscription {
  std::string stream;  ///< empty: every stream that the grant may read
  View view;
  std::uint64_t from_sequence = 0;  ///< 0: the latest
  std::shared_ptr<const Grant> grant = {};
};

/// Hands each estimate to its readers, and keeps the recent ones. Any thread may use it.
class Fanout {
 public:
  /// A stream as its readers know it.
  struct Listing {
    std::shared_ptr<const StreamIdentity> identity;
    Report latest = {};  ///< has no estimate before the first
    Pace pace = Pace();
  };

  /// Forgets the stream's past. From now on, reports of its other epochs go nowhere.
  void begin_epoch(std::shared_ptr<const StreamIdentity> identity);

  /// The same, unless the stream has reached that epoch already. Returns false if it is barred.
  bool advance_epoch(const std::shared_ptr<const StreamIdentity>& identity);

  void forget(const std::string& stream);

  /// The stream's epochs up to this one are never to be listed again.
  void bar(const std::string& stream, std::uint64_t epoch);
  std::map<std::string, std::uint64_t> barred() const;
  bool is_barred(const std::string& stream, std::uint64_t epoch) const;

  /// `made` is when the estimate first came.
  void publish(const Report& report, Clock::time_point made = Clock::now());

  std::vector<std::string> names() const;
  std::optional<Listing> find(const std::string& stream) const;

  /// One of the recent estimates, if it is still kept.
  std::optional<Report> recent(const std::string& stream, std::uint64_t sequence) const;

  /// Answers with Subscribed, which says what is gone, then sends the recent estimates asked for,
  /// then every new one. It replaces the reader's earlier subscription to the same stream.
  void subscribe(Outbox& reader, const Subscription& subscription);

  /// For a reader of every stream whose rights have changed.
  void regrant(Outbox& reader, const std::shared_ptr<const Grant>& grant);

  /// Must be called before the reader is destroyed.
  void unsubscribe(Outbox& reader, const std::string& stream);

 private:
  struct History : Listing {
    std::deque<Report> reports = {};
    std::size_t bytes = 0;

    void add(const Report& report, Clock::time_point made);
    void trim(std::size_t most_bytes);
    void send(Outbox& reader, const Subscription& subscription) const;
  };
  using Readers = std::map<Outbox*, Subscription>;

  bool bars(const std::string& stream, std::uint64_t epoch) const;
  void replace_history(std::shared_ptr<const StreamIdentity> identity);
  bool wants_among_all(Outbox& reader, const Subscription& all, const std::string& stream) const;
  std::size_t history_bytes() const;

  mutable std::mutex mutex_;
  std::map<std::string, History> histories_;
  std::map<std::string, std::uint64_t> barred_;
  std::map<std::string, Readers> readers_;  // by the stream that they named
};

}  // namespace vernier::server
