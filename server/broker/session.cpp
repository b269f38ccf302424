#include "server/broker/session.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "accumulate/covariance.h"
#include "fail.h"
#include "proto/capabilities.h"
#include "proto/convert.h"
#include "server/broker/turns.h"
#include "stream/cost.h"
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

// Cut between characters, since protobuf strings are UTF-8.
std::string client_name(std::string_view given) {
  constexpr std::size_t kLongest = 128;
  std::size_t length = std::min(given.size(), kLongest);
  while (length < given.size() && (given[length] & 0xc0) == 0x80) --length;
  return std::string(given.substr(0, length));
}

}  // namespace

Session::Session(Broker& broker, std::shared_ptr<Outbox> outbox, std::string peer)
    : broker_(broker),
      outbox_(std::move(outbox)),
      peer_(std::move(peer)),
      frames_lease_(broker.buffers()) {}

Session::~Session() {
  if (stream_) stream_->detach(*outbox_);
  for (const std::string& stream : subscriptions_) broker_.fanout().unsubscribe(*outbox_, stream);
}

void Session::handle(wire::Bytes bytes) {
  if (const auto batch = greeted() ? wire::view_batch(bytes) : std::nullopt) return accept(*batch);
  v1::Request request = parse(bytes);
  if (!greeted() && !request.has_hello()) refuse("Hello must come first. Send it with version 1.");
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
    case v1::Request::kSums:
      return accept(request.sums());
    case v1::Request::kFlush:
      return flush(request.flush().end());
    case v1::Request::kSubscribe:
      return subscribe(request.subscribe());
    case v1::Request::kCalibrate:
      return calibrate(request.calibrate());
    case v1::Request::kRecord:
      return record(request.record());
    case v1::Request::kSync:
      return answer_once_saved(stream_for("Sync").identity().name, Answer::kAck);
    case v1::Request::kListStreams:
      return list_streams();
    case v1::Request::kRemove:
      return remove(request.remove().stream());
    case v1::Request::BODY_NOT_SET:
      refuse("A Request is empty or of an unknown kind. Send one that vernier.proto lists.");
  }
}

bool Session::has_long_step() const {
  if (step_ == Step::kOpening) return may_be_long_to_open(opening_->wanted.settings);
  if (step_ == Step::kAdding) return stream_->is_long_to_add();
  if (step_ == Step::kSumming) return stream_->is_long_to_feed(admitted_);
  return step_ == Step::kFlushing && stream_->is_long_to_flush();
}

bool Session::proceed() {
  if (step_ == Step::kOpening) finish_opening();
  if (step_ == Step::kFlushing) {
    stream_->flush(*outbox_, answer_ == Answer::kEnded);
    step_ = Step::kPublishing;
  }
  if (step_ == Step::kAdding) {
    const StreamSettings& settings = stream_->identity().settings;
    if (!std::exchange(sums_checked_, true))
      check_sums(sums_->sums, settings.ruler.sensors(), settings.format);
    if (!stream_->add(*outbox_, *sums_)) return false;
    sums_.reset();
    step_ = Step::kAnswering;
  }
  if (step_ == Step::kSumming) {
    if (!stream_->feed(*outbox_, admitted_)) return false;
    if (!copied_samples_.empty()) std::string().swap(copied_samples_);
    step_ = Step::kAnswering;
  }
  if (step_ == Step::kPublishing) {
    if (!stream_->flushed(*outbox_)) return false;
    answer_once_saved(stream_->identity().name, answer_);
  }
  const auto is_over = [](const auto& outcome) { return outcome->over.load(); };
  if (!std::all_of(outcomes_.begin(), outcomes_.end(), is_over)) return false;
  if (std::exchange(step_, Step::kDone) != Step::kDone && answer_ != Answer::kNone) send_answer();
  return !outbox_->congested();
}

void Session::review_access() {
  if (!greeted()) return;
  grant_ = broker_.access().grant_for(token_);
  if (stream_) grant_->require(Right::kProduce, stream_->identity().name);
  for (const std::string& stream : subscriptions_) grant_->require(Right::kSubscribe, stream);
  broker_.fanout().regrant(*outbox_, grant_);
}

void Session::greet(const v1::Hello& hello) {
  if (greeted()) refuse("Hello came twice. Send it once per connection.");
  if (hello.version() != wire::kVersion) {
    refuse("Protocol version {} is not spoken here. Send Hello with version {}.", hello.version(),
           wire::kVersion);
  }
  token_ = digest_of(hello.token());
  grant_ = broker_.access().grant_for(token_);
  client_ = client_name(hello.client());
  if (!grant_->name.empty()) peer_ += fmt::format(" ({})", grant_->name);
  spdlog::debug("{}: is {}", peer_, quote(client_));
  v1::Response response;
  v1::Welcome& welcome = *response.mutable_welcome();
  welcome.set_version(wire::kVersion);
  welcome.set_server("vernierd " VERNIER_VERSION);
  welcome.set_max_message_bytes(broker_.limits().message_bytes);
  for (const char* capability : wire::kCapabilities) welcome.add_capabilities(capability);
  if (broker_.services().gives_weights()) welcome.add_capabilities(wire::kGivesWeights);
  outbox_->send(response);
}

void Session::open(const v1::Open& open) {
  grant_->require(Right::kProduce, open.stream());
  opening_ = OpenRequest{{open.stream(), open.epoch(), open.capture_id(), wire::decode(open)},
                         open.restart(),
                         open.record(),
                         client_,
                         open.has_resend_from() ? std::optional(open.resend_from()) : std::nullopt,
                         open.ticket()};
  share_ = std::make_shared<Share>(relative_cost(opening_->wanted.settings));
  step_ = Step::kOpening;
}

void Session::finish_opening() {
  step_ = Step::kDone;
  const bool record = opening_->record;
  const OpenedStream opened = broker_.open(*std::exchange(opening_, std::nullopt), outbox_);
  if (stream_ && stream_ != opened.stream) stream_->detach(*outbox_);
  stream_ = opened.stream;
  ticket_ = opened.ticket;
  records_ = record;
  frames_lease_.resize(0);
  largest_frame_ = kUsualBatch;
  const std::string& name = stream_->identity().name;
  const StreamSettings& settings = stream_->identity().settings;
  spdlog::info("{}: {} stream {} at snapshot {}: {} sensors, aperture {}, {}, {}", peer_,
               opened.fresh ? "starts" : "resumes", name, stream_->reach(*outbox_).next,
               settings.ruler.sensors(), settings.ruler.aperture(), name_of(settings.format),
               name_of(settings.estimator.method));
  // A client must never know an epoch that a crash could make the daemon forget.
  answer_once_saved(name, Answer::kOpened);
}

void Session::subscribe(const v1::Subscribe& subscribe) {
  const Subscription subscription{subscribe.stream(), wire::decode(subscribe),
                                  subscribe.from_sequence(), grant_};
  grant_->require(Right::kSubscribe, subscription.stream);
  if (!broker_.services().serves_readers) {
    refuse("This daemon is not a gateway, so it has no estimates. Subscribe to one that is.");
  }
  if (!subscription.stream.empty()) check_stream_name(subscription.stream);
  check_view(subscription.view);
  broker_.services().check_gives(subscription.view);
  if (!subscriptions_.contains(subscription.stream) &&
      subscriptions_.size() >= broker_.limits().streams) {
    fail(Error::Code::kLimit,
         "This connection has its limit of {} subscriptions. Subscribe to every stream at once.",
         subscriptions_.size());
  }
  const auto listing = broker_.fanout().find(subscription.stream);
  outbox_->reserve_view(
      view_bytes(subscription.view, listing ? listing->identity->settings.ruler.aperture() : 0));
  subscriptions_.insert(subscription.stream);
  broker_.fanout().subscribe(*outbox_, subscription);
  spdlog::info("{}: subscribes to {}", peer_,
               subscription.stream.empty() ? "every stream" : subscription.stream);
}

void Session::calibrate(const v1::Calibrate& request) {
  const auto stream = stream_named(request.stream());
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
  answer_once_saved(request.stream(), Answer::kCalibrated);
}

void Session::record(const v1::Record& request) {
  const auto stream = stream_named(request.stream());
  v1::Response response;
  response.mutable_recording()->set_file(
      request.stop() ? stream->recordings().stop()
                     : stream->recordings().begin(broker_.recording_space(), stream->settings(),
                                                  request.max_bytes()));
  outbox_->send(response);
}

void Session::list_streams() {
  v1::Response response;
  v1::StreamList& list = *response.mutable_stream_list();
  for (const StreamInfo& info : broker_.describe_all(*grant_)) {
    wire::encode(info, *list.add_streams());
  }
  outbox_->reserve_view(response.ByteSizeLong());
  outbox_->send(response);
}

void Session::remove(const std::string& name) {
  grant_->require(Right::kAdmin, name);
  check_stream_name(name);
  const bool is_ours = broker_.find(name) != nullptr;
  const std::uint64_t epoch = broker_.remove_for_good(name);
  spdlog::info("{}: removes stream {}", peer_, name);
  if (const auto& share = broker_.services().share_removal)
    share(name, epoch, is_ours, await_outcome());
  answer_once_saved(name, Answer::kRemoved);
}

// A stream's settings do not tell how large such frames will be, so it is charged as they come.
void Session::make_room_for_frame(const Batch& batch) {
  const StreamSettings& settings = stream_for("Batch").identity().settings;
  if (cadence_of(settings) != Cadence::kBatch) return;
  const std::uint64_t count =
      batch.samples.size() / (settings.ruler.sensors() * sample_bytes(settings.format));
  if (count <= largest_frame_) return;
  frames_lease_.require(budgeted_bytes(settings, broker_.services().keeper != nullptr, count),
                        "That batch of detections");
  largest_frame_ = count;
}

void Session::accept(const wire::BatchRequest& request) {
  make_room_for_frame(request.batch);
  admitted_ = stream_for("Batch").admit(*outbox_, request.batch);
  step_ = Step::kSumming;
  answer_ = request.want_ack ? Answer::kAck : Answer::kNone;
}

void Session::accept(const v1::Sums& sums) {
  const StreamSettings& settings = stream_for("Sums").identity().settings;
  sums_ = wire::decode(sums, settings.ruler.sensors(), settings.format);
  sums_checked_ = false;
  step_ = Step::kAdding;
  answer_ = sums.want_ack() ? Answer::kAck : Answer::kNone;
}

void Session::flush(bool end) {
  stream_for("Flush");
  step_ = Step::kFlushing;
  answer_ = end ? Answer::kEnded : Answer::kAck;
}

void Session::answer_once_saved(const std::string& stream, Answer answer) {
  answer_ = answer;
  step_ = Step::kAnswering;
  if (Keeper* keeper = broker_.services().keeper) keeper->save(stream, await_outcome());
}

Done Session::await_outcome() {
  const auto& outcome = outcomes_.emplace_back(std::make_shared<Outcome>());
  return [outcome, outbox = outbox_](const std::string& failure) {
    outcome->failure = failure;
    outcome->over = true;
    outbox->wake();
  };
}

template <class Message>
void Session::tell_reach(Message& message, const std::string& unsaved) {
  const Stream::Reach reach = stream_->reach(*outbox_);
  message.set_next(reach.next);
  if (reach.durable) message.set_durable(*reach.durable);
  for (const std::string& notice : stream_->take_notices()) message.add_notices(notice);
  if (!unsaved.empty()) {
    message.add_notices("The daemon cannot save the stream, so a crash would lose what is new. " +
                        unsaved);
  }
  const bool ended = answer_ == Answer::kEnded;
  const auto cutoff = records_ ? stream_->recordings().cutoff(ended) : std::nullopt;
  if (cutoff && cutoff->is_failure && ended) throw Error(Error::Code::kLimit, cutoff->message);
  if (!cutoff || std::exchange(told_cutoff_, cutoff->message) == cutoff->message) return;
  if (cutoff->is_failure) return message.set_recording_failure(cutoff->message);
  message.add_notices(cutoff->message);
}

void Session::send_answer() {
  std::string failure;
  for (const auto& outcome : std::exchange(outcomes_, {})) {
    if (failure.empty()) failure = outcome->failure;
  }
  const auto confirm = [&](std::string_view unless) {
    if (failure.empty()) return;
    fail(Error::Code::kLimit, "{} {} The daemon keeps trying while it runs.", unless, failure);
  };
  v1::Response response;
  switch (answer_) {
    case Answer::kOpened:
      tell_reach(*response.mutable_opened(), failure);
      response.mutable_opened()->set_ticket(ticket_);
      response.mutable_opened()->set_epoch(stream_->identity().epoch);
      break;
    case Answer::kCalibrated:
      confirm("The calibration applies, but is not saved, so a restart would undo it.");
      response.mutable_calibrated();
      break;
    case Answer::kRemoved:
      confirm("The stream is removed only for now, and could come back.");
      response.mutable_removed();
      break;
    default:
      tell_reach(*response.mutable_ack(), failure);
  }
  outbox_->send(response);
}

std::shared_ptr<Stream> Session::stream_named(const std::string& name) const {
  grant_->require(Right::kProduce, name);
  check_stream_name(name);
  auto stream = broker_.find(name);
  if (!stream) throw no_such_stream(name);
  return stream;
}

Stream& Session::stream_for(std::string_view request) const {
  if (!stream_) refuse("A {} came before any Open. Open a stream first.", request);
  return *stream_;
}

}  // namespace vernier::server
