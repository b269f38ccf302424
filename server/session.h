#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>

#include "proto/batch.h"
#include "server/broker.h"

namespace vernier::v1 {
class Calibrate;
class Hello;
class Open;
class Record;
class Subscribe;
}  // namespace vernier::v1

namespace vernier::server {

/// The protocol's rules for one connection. It has no socket: requests come in as bytes, and
/// answers go to the outbox. A broken rule throws Error, after which the session must end.
class Session {
 public:
  /// `peer` names the other end in the log.
  Session(Broker& broker, std::shared_ptr<Outbox> outbox, std::string peer);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// The bytes must stay valid, and no other request be handled, until proceed returns true.
  void handle(wire::Bytes bytes);

  /// Carries on with the last request. If it returns false, call it again when the outbox wakes.
  bool proceed();

 private:
  void greet(const v1::Hello& hello);
  void open(const v1::Open& open);
  void subscribe(const v1::Subscribe& subscribe);
  void calibrate(const v1::Calibrate& request);
  void record(const v1::Record& request);
  void accept(const wire::BatchRequest& request);
  void flush(bool end);
  Stream& stream_for(std::string_view request) const;

  Broker& broker_;
  std::shared_ptr<Outbox> outbox_;
  std::string peer_;
  bool greeted_ = false;
  std::shared_ptr<Stream> stream_;
  std::set<std::string> subscriptions_;

  enum class Pending { kNothing, kBatch, kFlush } pending_ = Pending::kNothing;
  bool want_ack_ = false;
  Admitted admitted_;
  std::string copied_samples_;  // of a batch that the generated parser read
};

}  // namespace vernier::server
