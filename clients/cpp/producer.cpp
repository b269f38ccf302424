#include <algorithm>
#include <utility>

#include "accumulate/check.h"
#include "clients/cpp/backlog.h"
#include "clients/cpp/link.h"
#include "fail.h"
#include "proto/batch.h"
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

}  // namespace

class Producer::State {
 public:
  State(ClientOptions client, const std::string& stream, const StreamSettings& settings,
        const OpenOptions& options)
      : client_(std::move(client)), settings_(settings) {
    check_stream_name(stream);
    v1::Open& open = *open_.mutable_open();
    wire::encode(settings, open);
    open.set_stream(stream);
    open.set_capture_id(options.capture_id);
    open.set_restart(options.restart);
    open.set_record(options.record);
    link_ = std::make_unique<Link>(client_);
    try {
      open_stream();
    } catch (const Error& error) {
      client::reconnect(client_, error, [this] { connect(); });
    }
    next_ = reached_;
  }

  std::uint64_t next() const { return next_; }
  void skip(std::uint64_t snapshots) { next_ += snapshots; }

  void push(std::span<const std::byte> samples, std::int64_t time_ns) {
    const std::size_t sensors = settings_.ruler.sensors();
    const std::size_t count = count_snapshots(samples, sensors, settings_.format);
    check_values(samples, sensors, settings_.format, next_);
    const std::size_t snapshot_bytes = sensors * sample_bytes(settings_.format);
    const std::size_t most = std::max<std::size_t>(batch_bytes_ / snapshot_bytes, 1);
    for (std::size_t done = 0; done < count; done += most) {
      const std::size_t length = std::min(most, count - done);
      // With a sample rate, the daemon carries the time on from the first piece.
      const bool stamped = done == 0 || settings_.sample_rate == 0;
      const Batch batch{samples.subspan(done * snapshot_bytes, length * snapshot_bytes), next_,
                        stamped ? time_ns : 0};
      const bool closes = open_parcel_.size() + batch.samples.size() >= kParcelBytes ||
                          Link::Clock::now() - last_closed_ >= kParcelAge;
      const std::size_t start = open_parcel_.size();
      wire::append_batch(open_parcel_, {batch, closes});
      next_ += length;
      if (closes) close_parcel(false);
      send_from(start, closes, kMostParcels);
      if (backlog_.bytes() > kMostKeptBytes) make_room();
    }
  }

  void flush(bool end) {
    v1::Request request;
    request.mutable_flush()->set_end(end);
    ask(request);
    if (backlog_.bytes() != 0) note_unsaved();
  }

 private:
  void connect() {
    link_ = std::make_unique<Link>(client_);
    open_stream();
  }

  void open_stream() {
    batch_bytes_ = std::min(kBatchBytes, link_->max_message_bytes() - kBatchOverhead);
    const v1::Opened opened = link_->ask(open_, v1::Response::kOpened).opened();
    if (opened.next() < safe_) {
      client::notify(client_, fmt::format("The daemon has lost {} of the stream's snapshots. Its "
                                          "estimates will show them as a gap.",
                                          grouped(safe_ - opened.next())));
    }
    open_.mutable_open()->set_epoch(opened.epoch());
    open_.mutable_open()->set_restart(false);
    safe_ = reached_ = opened.next();
  }

  void close_parcel(bool ends_in_request) {
    open_parcel_ = backlog_.add(std::move(open_parcel_), next_, ends_in_request);
    last_closed_ = Link::Clock::now();
  }

  // Sends a request that an Ack answers, and waits for that.
  void ask(const v1::Request& request) {
    const std::size_t start = open_parcel_.size();
    open_parcel_ += wire::frame(request);
    close_parcel(true);
    send_from(start, true, 0);
  }

  void make_room() {
    v1::Request request;
    request.mutable_sync();
    ask(request);
    if (backlog_.bytes() == 0) return;
    note_unsaved();
    backlog_.give_up();
    safe_ = next_;
  }

  void note_unsaved() {
    if (std::exchange(told_unsaved_, true)) return;
    client::notify(client_,
                   "The daemon cannot save the stream, so a crash would lose snapshots. Check its "
                   "log and its disk.");
  }

  // Sends the newest frame, which asks for an Ack if it has closed its parcel.
  void send_from(std::size_t start, bool closed, std::size_t most_unanswered) {
    for (bool lost = false;; lost = true) {
      try {
        if (lost) {
          resend();
        } else {
          link_->send(wire::bytes_of(closed ? backlog_.newest() : open_parcel_).subspan(start));
        }
        if (closed) take_acks(most_unanswered);
        return;
      } catch (const Error& error) {
        client::reconnect(client_, error, [this] { connect(); });
      }
    }
  }

  void take_acks(std::size_t most_unanswered) {
    while (backlog_.unanswered() != 0) {
      const bool must_wait = backlog_.unanswered() > most_unanswered;
      const auto response = must_wait ? link_->receive() : link_->receive(Link::Clock::now());
      if (!response) return;
      if (!response->has_ack()) continue;
      const v1::Ack& ack = response->ack();
      const std::uint64_t safe = ack.has_durable() ? ack.durable() : ack.next();
      safe_ = std::max(safe_, safe);
      // A parcel may end in a gap that the daemon has yet to hear of.
      backlog_.answer(safe == ack.next() ? UINT64_MAX : safe);
    }
  }

  // Within a parcel, the daemon ignores the snapshots that it has already.
  void resend() {
    backlog_.resend(reached_,
                    [&](const std::string& frames) { link_->send(wire::bytes_of(frames)); });
    link_->send(wire::bytes_of(open_parcel_));
  }

  ClientOptions client_;
  StreamSettings settings_;
  v1::Request open_;
  std::unique_ptr<Link> link_;
  std::size_t batch_bytes_ = 0;
  std::uint64_t next_ = 0;
  std::uint64_t reached_ = 0;  // what the daemon had when this connection opened the stream
  std::uint64_t safe_ = 0;     // the snapshots before it are no longer kept
  bool told_unsaved_ = false;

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
void Producer::skip(std::uint64_t snapshots) { state_->skip(snapshots); }
void Producer::flush(bool end) { state_->flush(end); }

void Producer::push(std::span<const std::byte> samples, std::int64_t time_ns) {
  state_->push(samples, time_ns);
}

}  // namespace vernier
