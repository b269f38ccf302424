#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "server/outbox.h"

namespace vernier::server {

struct Subscription {
  std::string stream;  ///< empty: every stream
  View view;
  std::uint64_t from_sequence = 0;  ///< 0: the latest
};

/// Hands each estimate to its readers, and keeps the recent ones. Any thread may use it.
class Fanout {
 public:
  /// Forgets the stream's past. From now on, reports of its earlier epochs go nowhere.
  void begin_epoch(const std::string& stream, std::uint64_t epoch);

  void publish(const Report& report);

  /// Answers with Subscribed, then sends the recent estimates asked for, then every new one.
  /// It replaces the reader's earlier subscription to the same stream.
  void subscribe(Outbox& reader, const Subscription& subscription);

  /// Must be called before the reader is destroyed.
  void unsubscribe(Outbox& reader, const std::string& stream);

 private:
  struct History {
    std::uint64_t epoch = 0;
    std::deque<Report> reports;
    std::size_t bytes = 0;

    void add(const Report& report);
    void send(Outbox& reader, const Subscription& subscription) const;
  };
  using Readers = std::map<Outbox*, Subscription>;

  bool follows(Outbox& reader, const std::string& stream) const;

  std::mutex mutex_;
  std::map<std::string, History> histories_;
  std::map<std::string, Readers> readers_;  // by the stream that they named
};

}  // namespace vernier::server
