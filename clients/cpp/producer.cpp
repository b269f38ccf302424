#include <algorithm>
#include <cstdio>
#include <set>
#include <utility>

#include "accumulate/check.h"
#include "accumulate/covariance.h"
#include "clients/cpp/backlog.h"
#include "clients/cpp/link.h"
#include "fail.h"
#include "proto/batch.h"
#include "proto/capabilities.h"
#include "proto/convert.h"
#include "stream/settings.h"
#include "text.h"
#include "vernier/client.h"

namespace vernier {
namespace {

using client::Link;

constexpr std::size_t kBatchBytes = 256U << 10U;
constexpr std::size_t kBatchOverhead = 64;

// What is kept for resending is acknowledged in parcels, and only so many may be under way.
constexpr std::size_t kParcelBytes = 512U << 10U;
constexpr std::size_t kMostParcels = 16;

// A slow producer also asks now and then, so that it hears of an Error in good time.
constexpr std::chrono::milliseconds kParcelAge(100);

// With this much not yet durable, the producer waits for a checkpoint.
constexpr std::size_t kMostKeptBytes = 64U << 20U;

// A destructor must end, even for a producer that would otherwise reconnect for ever.
constexpr std::chrono::milliseconds kLastPatience = std::chrono::seconds(10);

// Connecting again would bring back a removed stream, take it from its new producer, or be refused.
bool is_final(const Error& error) {
  return error.code() == Error::Code::kConflict || error.code() == Error::Code::kDisplaced ||
         error.code() == Error::Code::kBadRequest;
}

}  // namespace

class Producer::State {
 public:
  State(ClientOptions client, const std::string& stream, const StreamSettings& settings,
        const OpenOptions& options)
      : client_(std::move(client)),
        on_receipt_(options.on_receipt),
        settings_(settings),
        names_(settings.ruler, settings.estimator.channel_numbers) {
    check_stream_name(stream);
    v1::Open& open = *open_.mutable_open();
    wire::encode(settings, open);
    open.set_stream(stream);
    open.set_capture_id(options.capture_id);
    open.set_restart(options.restart);
    open.set_record(options.record);
    auto link = std::make_unique<Link>(client_);
    try {
      open_stream(std::move(link));
    } catch (const Error& error) {
      client::reconnect(client_, error, [this] { connect(); });
    }
    next_ = safe_ = reached_;
  }

  State(const State&) = delete;
  State& operator=(const State&) = delete;

  ~State() {
    client_.patience = std::min(client_.patience, kLastPatience);
    try {
      if (link_) close();
    } catch (const std::exception& error) {
      const std::string notice =
          fmt::format("The stream {} may lack its last {} snapshots. {}", open_.open().stream(),
                      grouped(next_ - safe_), error.what());
      client_.on_notice ? client_.on_notice(notice) : fmt::print(stderr, "vernier: {}\n", notice);
    }
  }

  std::uint64_t next() const { return next_; }
  void skip(std::uint64_t snapshots) { next_ += snapshots; }

  std::size_t batch_room() const {
    return std::min(pushes_are_frames() ? SIZE_MAX : kBatchBytes,
                    max_message_bytes_ - kBatchOverhead);
  }

  void push(std::span<const std::byte> samples, std::int64_t time_ns) {
    const std::size_t sensors = settings_.ruler.sensors();
    count_snapshots(samples, sensors, settings_.format);
    check_values(samples, sensors, settings_.format, next_, names_);
    if (pushes_are_frames() && samples.size() > batch_room()) {
      fail(Error::Code::kLimit,
           "These detections take {} bytes, and the daemon takes frames of up to {}. Push fewer at "
           "once, give a hop, or raise its --max-message-mib.",
           grouped(samples.size()), grouped(batch_room()));
    }
    if (refusal_) throw Error(*refusal_);
    make_room();
    try {
      while (!samples.empty()) {
        const std::size_t start = open_parcel_.size();
        const bool closed = queue_batch(samples, time_ns);
        send_from(start, closed, closed ? std::optional(kMostParcels) : std::nullopt);
        make_room();
      }
    } catch (const Error&) {
      while (!samples.empty() && !refusal_) queue_batch(samples, time_ns);
      throw;
    }
  }

  void push_sums(const WindowSums& sums, std::int64_t time_ns) {
    check_sums(sums, settings_.ruler.sensors(), settings_.format);
    check_takes_sums(settings_.scan.has_value(), settings_.detections);
    check_sums_fit(settings_.window, settings_.wideband.has_value(), next_, sums.count);
    require(wire::kTakesSums);
    v1::Request request;
    wire::encode({sums, next_, time_ns}, *request.mutable_sums());
    request.mutable_sums()->set_want_ack(true);
    if (request.ByteSizeLong() > max_message_bytes_) {
      fail(Error::Code::kLimit,
           "These sums take {} bytes, and the daemon takes messages of up to {}. Raise its limit.",
           grouped(request.ByteSizeLong()), grouped(max_message_bytes_));
    }
    if (refusal_) throw Error(*refusal_);
    make_room();
    const std::size_t start = open_parcel_.size();
    open_parcel_ += wire::frame(request);
    unconfirmed_ = true;
    next_ += sums.count;
    close_parcel(false);
    send_from(start, true, kMostParcels);
  }

  void poll() {
    if (refusal_) throw Error(*refusal_);
    const std::size_t start = open_parcel_.size();
    if (start != 0) {
      wire::append_batch(open_parcel_, {Batch{{}, next_}, true});
      close_parcel(false);
    }
    send_from(start, start != 0, SIZE_MAX);
  }

  void flush(bool end) {
    v1::Request request;
    request.mutable_flush()->set_end(end);
    ask(request);
    // The daemon says so itself, unless it has restarted since.
    if (end && !recording_failure_.empty()) {
      throw Error(Error::Code::kLimit, std::exchange(recording_failure_, ""));
    }
  }

  void close() {
    if (unconfirmed_) sync();
    link_.reset();
  }

 private:
  void connect() { open_stream(std::make_unique<Link>(client_)); }

  void require(const char* capability) const {
    if (std::ranges::count(capabilities_, capability) != 0) return;
    refuse("The daemon at {} is too old to take {}. Upgrade it.", client_.server, capability);
  }

  void open_stream(std::unique_ptr<Link> link) {
    capabilities_ = link->capabilities();
    v1::Open& open = *open_.mutable_open();
    for (const char* capability : wire::capabilities_for(open)) require(capability);
    if (open.epoch() != 0) open.set_resend_from(safe_);
    const v1::Opened opened = link->ask(open_, v1::Response::kOpened).opened();
    if (opened.next() < safe_) {
      client::notify(client_, fmt::format("The daemon has lost {} of the stream's snapshots. Its "
                                          "estimates will show them as a gap.",
                                          grouped(safe_ - opened.next())));
    }
    relay(opened);
    open.set_ticket(opened.ticket());
    open.set_epoch(opened.epoch());
    open.set_restart(false);
    acknowledged_ = reached_ = opened.next();
    max_message_bytes_ = link->max_message_bytes();
    link_ = std::move(link);
    if (on_receipt_) link_->while_blocked([this] { take_acks(SIZE_MAX); });
  }

  // The daemon then publishes an estimate for each batch, so a push must stay one.
  bool pushes_are_frames() const { return settings_.detections && settings_.window.hop == 0; }

  // Takes one batch off the front of the samples. Returns whether it closed its parcel.
  bool queue_batch(std::span<const std::byte>& samples, std::int64_t& time_ns) {
    const std::size_t snapshot_bytes = settings_.ruler.sensors() * sample_bytes(settings_.format);
    const std::size_t most = std::max<std::size_t>(batch_room() / snapshot_bytes, 1);
    const Batch batch{samples.first(std::min(most * snapshot_bytes, samples.size())), next_,
                      time_ns};
    const bool closes = open_parcel_.size() + batch.samples.size() >= kParcelBytes ||
                        Link::Clock::now() - last_closed_ >= kParcelAge;
    unconfirmed_ = true;
    wire::append_batch(open_parcel_, {batch, closes});
    next_ += batch.samples.size() / snapshot_bytes;
    samples = samples.subspan(batch.samples.size());
    // With a sample rate, the daemon carries the time on from the first piece.
    if (settings_.sample_rate != 0) time_ns = 0;
    if (closes) close_parcel(false);
    return closes;
  }

  void close_parcel(bool ends_in_request) {
    open_parcel_ = backlog_.add(std::move(open_parcel_), next_, ends_in_request);
    last_closed_ = Link::Clock::now();
  }

  // Sends a request that has the daemon save the stream, and waits for its Ack.
  void ask(const v1::Request& request) {
    if (refusal_) throw Error(*refusal_);
    const std::size_t start = open_parcel_.size();
    open_parcel_ += wire::frame(request);
    close_parcel(true);
    send_from(start, true, 0);
    unconfirmed_ = false;
    // A daemon of the first release gives no notice of its own.
    if (backlog_.bytes() != 0 && told_.empty()) {
      tell(
          "The daemon cannot save the stream, so a crash would lose snapshots. Check its log and "
          "its disk.");
    }
  }

  void sync() {
    v1::Request request;
    request.mutable_sync();
    ask(request);
  }

  void make_room() {
    if (backlog_.bytes() <= kMostKeptBytes) return;
    sync();
    backlog_.give_up();
    safe_ = next_;
  }

  template <class Answer>
  void relay(const Answer& answer) {
    for (const std::string& notice : answer.notices()) tell(printable(notice));
    if (answer.recording_failure().empty()) return;
    recording_failure_ = printable(answer.recording_failure());
    tell(recording_failure_);
  }

  void tell(const std::string& notice) {
    if (told_.insert(notice).second) client::notify(client_, notice);
  }

  // Sends the newest frame, which asks for an Ack if it has closed its parcel. With
  // `most_unanswered`, it then takes the Acks that have come, and waits for any beyond so many.
  void send_from(std::size_t start, bool closed, std::optional<std::size_t> most_unanswered) {
    try {
      for (bool lost = !link_; !try_send(lost, start, closed, most_unanswered);) lost = true;
    } catch (const Error& error) {
      if (is_final(error)) refusal_ = error;
      if (recording_failure_ == error.what()) recording_failure_.clear();
      throw;
    }
  }

  // Returns false if it has had to reconnect. It throws only with no link left.
  bool try_send(bool lost, std::size_t start, bool closed,
                std::optional<std::size_t> most_unanswered) {
    try {
      if (!link_) connect();
      if (lost) {
        resend();
      } else {
        link_->send(wire::bytes_of(closed ? backlog_.newest() : open_parcel_).subspan(start));
      }
      if (most_unanswered) take_acks(*most_unanswered);
      return true;
    } catch (const Error& error) {
      link_.reset();
      client::reconnect(client_, error, [this] { connect(); });
      return false;
    }
  }

  void take_acks(std::size_t most_unanswered) {
    for (Link::Clock::time_point deadline;; deadline = Link::Clock::now() + Link::kNowAndThen) {
      while (backlog_.unanswered() != 0) {
        const auto response = link_->receive(std::exchange(deadline, {}));
        if (!response) break;
        if (response->has_ack()) take(response->ack());
      }
      if (on_receipt_) on_receipt_({acknowledged_, backlog_.waited()});
      if (backlog_.unanswered() <= most_unanswered) return;
    }
  }

  void take(const v1::Ack& ack) {
    const std::uint64_t safe = ack.has_durable() ? ack.durable() : ack.next();
    safe_ = std::max(safe_, safe);
    acknowledged_ = ack.next();
    // A parcel may end in a gap that the daemon has yet to hear of.
    backlog_.answer(safe == ack.next() ? UINT64_MAX : safe);
    relay(ack);
  }

  // Within a parcel, the daemon ignores the snapshots that it has already.
  void resend() {
    backlog_.resend(reached_,
                    [&](const std::string& frames) { link_->send(wire::bytes_of(frames)); });
    link_->send(wire::bytes_of(open_parcel_));
  }

  ClientOptions client_;
  std::function<void(const Receipt&)> on_receipt_;
  StreamSettings settings_;
  ChannelNames names_;
  v1::Request open_;
  std::unique_ptr<Link> link_;    // null after a failure, until the next call
  std::optional<Error> refusal_;  // one that is final
  std::size_t max_message_bytes_ = 0;
  std::vector<std::string> capabilities_;
  std::uint64_t next_ = 0;
  std::uint64_t reached_ = 0;  // what the daemon had when this connection opened the stream
  std::uint64_t acknowledged_ = 0;
  std::uint64_t safe_ = 0;    // the snapshots before it are no longer kept
  bool unconfirmed_ = false;  // something was pushed since the last request was answered
  std::string recording_failure_;
  std::set<std::string> told_;

  client::Backlog backlog_;
  std::string open_parcel_;
  Link::Clock::time_point last_closed_ = Link::Clock::now();
};

Producer::Producer(const ClientOptions& client, const std::string& stream,
                   const StreamSettings& settings, const OpenOptions& open)
    : state_(std::make_unique<State>(client, stream, settings, open)) {}
Producer::Producer(Producer&& other) noexcept = default;
Producer& Producer::operator=(Producer&& other) noexcept = default;
Producer::~Producer() = default;

std::uint64_t Producer::next() const { return state_->next(); }
std::size_t Producer::largest_batch_bytes() const { return state_->batch_room(); }
void Producer::skip(std::uint64_t snapshots) { state_->skip(snapshots); }
void Producer::poll() { state_->poll(); }
void Producer::flush(bool end) { state_->flush(end); }
void Producer::close() { state_->close(); }

void Producer::push(std::span<const std::byte> samples, std::int64_t time_ns) {
  state_->push(samples, time_ns);
}

void Producer::push_sums(const WindowSums& sums, std::int64_t time_ns) {
  state_->push_sums(sums, time_ns);
}

}  // namespace vernier
