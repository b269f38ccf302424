#include "server/session.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "fail.h"
#include "proto/convert.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::server {
namespace {

v1::Request parse(wire::Bytes bytes) {
  // Protobuf would write what a client got wrong straight to standard error.
  const google::protobuf::LogSilencer silencer;
  v1::Request request;
  if (!request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    refuse(
        "A malformed message of {} bytes does not parse as a Request. Send a varint byte "
        "count, then one Request of vernier.proto.",
        bytes.size());
  }
  return request;
}

}  // namespace

Session::Session(Broker& broker, std::shared_ptr<Outbox> outbox, std::string peer)
    : broker_(broker), outbox_(std::move(outbox)), peer_(std::move(peer)) {}

Session::~Session() {
  if (stream_) stream_->detach(*outbox_);
  for (const std::string& stream : subscriptions_) broker_.fanout().unsubscribe(*outbox_, stream);
}

void Session::handle(wire::Bytes bytes) {
  if (const auto batch = greeted_ ? wire::view_batch(bytes) : std::nullopt) return accept(*batch);
  v1::Request request = parse(bytes);
  if (!greeted_ && !request.has_hello()) refuse("Hello must come first. Send it with version 1.");
  switch (request.body_case()) {
    case v1::Request::kHello:
      return greet(request.hello());
    case v1::Request::kOpen:
      return open(request.open());
    case v1::Request::kBatch: {
      v1::Batch& batch = *request.mutable_batch();
      copied_samples_ = std::move(*batch.mutable_samples());
      const auto first = batch.has_first() ? std::optional(batch.first()) : std::nullopt;
      return accept({{wire::bytes_of(copied_samples_), first, batch.time_ns()}, batch.want_ack()});
    }
    case v1::Request::kFlush:
      return flush(request.flush().end());
    case v1::Request::kSubscribe:
      return subscribe(request.subscribe());
    case v1::Request::kCalibrate:
      return calibrate(request.calibrate());
    case v1::Request::kRecord:
      return record(request.record());
    case v1::Request::BODY_NOT_SET:
      refuse("A Request is empty or of an unknown kind. Send one that vernier.proto lists.");
  }
}

bool Session::proceed() {
  if (pending_ != Pending::kNothing) {
    const auto next = pending_ == Pending::kBatch ? stream_->feed(*outbox_, admitted_)
                                                  : stream_->flushed(*outbox_);
    if (!next) return false;
    pending_ = Pending::kNothing;
    if (want_ack_) {
      v1::Response response;
      response.mutable_ack()->set_next(*next);
      outbox_->send(response);
    }
  }
  return !outbox_->congested();
}

void Session::greet(const v1::Hello& hello) {
  if (std::exchange(greeted_, true)) refuse("Hello came twice. Send it once per connection.");
  if (hello.version() != wire::kVersion) {
    refuse("Protocol version {} is not spoken here. Send Hello with version {}.", hello.version(),
           wire::kVersion);
  }
  spdlog::debug("{}: is {}", peer_, quote(hello.client()));
  v1::Response response;
  v1::Welcome& welcome = *response.mutable_welcome();
  welcome.set_version(wire::kVersion);
  welcome.set_server("vernierd " VERNIER_VERSION);
  welcome.set_max_message_bytes(broker_.limits().message_bytes);
  outbox_->send(response);
}

void Session::open(const v1::Open& open) {
  const OpenedStream opened =
      broker_.open({{open.stream(), open.epoch(), open.capture_id(), wire::decode(open)},
                    open.restart(),
                    open.record()},
                   outbox_);
  if (stream_ && stream_ != opened.stream) stream_->detach(*outbox_);
  stream_ = opened.stream;
  const StreamSettings& settings = stream_->identity().settings;
  spdlog::info("{}: {} stream {} at snapshot {}: {} sensors, aperture {}, {}, {}", peer_,
               opened.fresh ? "starts" : "resumes", open.stream(), opened.next,
               settings.ruler.sensors(), settings.ruler.aperture(), name_of(settings.format),
               name_of(settings.estimator.method));
  v1::Response response;
  response.mutable_opened()->set_next(opened.next);
  response.mutable_opened()->set_epoch(stream_->identity().epoch);
  outbox_->send(response);
}

void Session::subscribe(const v1::Subscribe& subscribe) {
  const Subscription subscription{subscribe.stream(), wire::decode(subscribe),
                                  subscribe.from_sequence()};
  if (!subscription.stream.empty()) check_stream_name(subscription.stream);
  check_view(subscription.view);
  if (!subscriptions_.contains(subscription.stream) &&
      subscriptions_.size() >= broker_.limits().streams) {
    fail(Error::Code::kLimit,
         "This connection has its limit of {} subscriptions. Subscribe to every stream at once.",
         subscriptions_.size());
  }
  subscriptions_.insert(subscription.stream);
  broker_.fanout().subscribe(*outbox_, subscription);
  spdlog::info("{}: subscribes to {}", peer_,
               subscription.stream.empty() ? "every stream" : subscription.stream);
}

void Session::calibrate(const v1::Calibrate& request) {
  const auto stream = broker_.find(request.stream());
  const auto& marks = stream->identity().settings.ruler.marks();
  if (!request.marks().empty() &&
      !std::equal(marks.begin(), marks.end(), request.marks().begin(), request.marks().end())) {
    fail(Error::Code::kConflict,
         "The calibration is for other marks than the stream {} has. Calibrate its own array.",
         request.stream());
  }
  stream->calibrate(request.has_calibration() ? std::optional(wire::decode(request.calibration()))
                                              : std::nullopt);
  spdlog::info("{}: calibrates stream {}", peer_, request.stream());
  v1::Response response;
  response.mutable_calibrated();
  outbox_->send(response);
}

void Session::record(const v1::Record& request) {
  const auto stream = broker_.find(request.stream());
  v1::Response response;
  response.mutable_recording()->set_file(
      request.stop() ? stream->stop_recording()
                     : stream->record(broker_.recording_space(), request.max_bytes()));
  outbox_->send(response);
}

void Session::accept(const wire::BatchRequest& request) {
  admitted_ = stream_for("Batch").admit(*outbox_, request.batch);
  pending_ = Pending::kBatch;
  want_ack_ = request.want_ack;
}

void Session::flush(bool end) {
  stream_for("Flush").flush(*outbox_, end);
  pending_ = Pending::kFlush;
  want_ack_ = true;
}

Stream& Session::stream_for(std::string_view request) const {
  if (!stream_) refuse("A {} came before any Open. Open a stream first.", request);
  return *stream_;
}

}  // namespace vernier::server
