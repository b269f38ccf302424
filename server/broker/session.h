#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "proto/batch.h"
#include "server/broker/broker.h"

namespace vernier::v1 {
class Calibrate;
class Hello;
class Open;
class Record;
class Subscribe;
class Sums;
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

  bool greeted() const { return grant_ != nullptr; }

  /// The bytes must stay valid, and no other request be handled, until proceed returns true.
  void handle(wire::Bytes bytes);

  /// Carries on with the last request. If it returns false, call it again when the outbox wakes.
  bool proceed();

  /// Whether proceed would now sum or allocate for so long that other connections would notice.
  /// It should then run on another thread, in the turn of this share.
  bool has_long_step() const;
  const std::shared_ptr<Share>& share() const { return share_; }

  /// After the tokens have changed. Throws Error if this one no longer covers what it is doing.
  void review_access();

 private:
  /// What a request waits for, in this order.
  enum class Step { kOpening, kAdding, kSumming, kFlushing, kPublishing, kAnswering, kDone };
  enum class Answer { kNone, kAck, kEnded, kOpened, kCalibrated, kRemoved };

  /// Of work on another thread, which sets `failure` and then `over`.
  struct Outcome {
    std::string failure;
    std::atomic<bool> over = false;
  };

  void greet(const v1::Hello& hello);
  void open(const v1::Open& open);
  void finish_opening();
  void subscribe(const v1::Subscribe& subscribe);
  void calibrate(const v1::Calibrate& request);
  void record(const v1::Record& request);
  void list_streams();
  void remove(const std::string& name);
  void accept(const wire::BatchRequest& request);
  void accept(const v1::Sums& sums);
  void make_room_for_frame(const Batch& batch);
  void flush(bool end);

  void answer_once_saved(const std::string& stream, Answer answer);
  Done await_outcome();
  void send_answer();
  template <class Message>
  void tell_reach(Message& message, const std::string& unsaved);
  Stream& stream_for(std::string_view request) const;
  std::shared_ptr<Stream> stream_named(const std::string& name) const;

  Broker& broker_;
  std::shared_ptr<Outbox> outbox_;
  std::string peer_;
  std::string client_;
  Digest token_ = {};
  std::shared_ptr<const Grant> grant_;
  std::shared_ptr<Stream> stream_;
  std::shared_ptr<Share> share_;  // of the threads that sum
  std::uint64_t ticket_ = 0;
  bool records_ = false;  // its Open asked for a recording
  std::string told_cutoff_;
  std::set<std::string> subscriptions_;

  Step step_ = Step::kDone;
  Answer answer_ = Answer::kNone;
  std::vector<std::shared_ptr<Outcome>> outcomes_;
  std::optional<OpenRequest> opening_;
  Admitted admitted_;
  std::optional<SummedBatch> sums_;
  bool sums_checked_ = false;
  std::string copied_samples_;  // of a batch that the generated parser read
  Lease frames_lease_;          // for the largest batch of detections so far
  std::uint64_t largest_frame_ = kUsualBatch;
};

}  // namespace vernier::server
