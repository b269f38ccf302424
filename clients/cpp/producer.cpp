#include <algorithm>
#include <cmath>
#include <deque>

#include "accumulate/check.h"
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

struct Parcel {
  std::string frames;  // the last asks for an Ack
  std::uint64_t end;   // once the daemon has reached this index, the parcel has nothing to add
};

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
    next_ = connect();
    open.set_restart(false);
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
      send_from(start, closes, kMostParcels);
    }
  }

  void flush(bool end) {
    v1::Request request;
    request.mutable_flush()->set_end(end);
    const std::size_t start = open_parcel_.size();
    open_parcel_ += wire::frame(request);
    send_from(start, true, 0);
  }

 private:
  std::uint64_t connect() {
    link_ = std::make_unique<Link>(client_);
    batch_bytes_ = std::min(kBatchBytes, link_->max_message_bytes() - kBatchOverhead);
    const v1::Opened opened = link_->ask(open_, v1::Response::kOpened).opened();
    if (open_.open().epoch() != 0 && opened.epoch() != open_.open().epoch()) {
      client::notify(client_, fmt::format("The daemon has lost the stream's first {} snapshots. "
                                          "Its estimates will show them as a gap.",
                                          grouped(acknowledged_)));
    }
    open_.mutable_open()->set_epoch(opened.epoch());
    return acknowledged_ = opened.next();
  }

  // Sends the open parcel's newest frame, which asks for an Ack if it closes the parcel.
  void send_from(std::size_t start, bool closes, std::size_t most_under_way) {
    if (closes) {
      const std::uint64_t end = most_under_way == 0 ? UINT64_MAX : next_;
      under_way_.push_back({std::exchange(open_parcel_, std::move(spare_parcel_)), end});
      open_parcel_.clear();
      last_closed_ = Link::Clock::now();
    }
    for (bool lost = false;; lost = true) {
      try {
        if (lost) {
          resend();
        } else {
          link_->send(
              wire::bytes_of(closes ? under_way_.back().frames : open_parcel_).subspan(start));
        }
        if (closes) take_acks(most_under_way);
        return;
      } catch (const Error& error) {
        client::reconnect(client_, error, [this] { connect(); });
      }
    }
  }

  void take_acks(std::size_t most_under_way) {
    while (!under_way_.empty()) {
      const bool must_wait = under_way_.size() > most_under_way;
      const auto response = must_wait ? link_->receive() : link_->receive(Link::Clock::now());
      if (!response) return;
      if (!response->has_ack()) continue;
      acknowledged_ = response->ack().next();
      spare_parcel_ = std::move(under_way_.front().frames);
      under_way_.pop_front();
    }
  }

  // Within a parcel, the daemon ignores the snapshots that it has already.
  void resend() {
    std::erase_if(under_way_, [&](const Parcel& parcel) { return parcel.end <= acknowledged_; });
    for (const Parcel& parcel : under_way_) link_->send(wire::bytes_of(parcel.frames));
    link_->send(wire::bytes_of(open_parcel_));
  }

  ClientOptions client_;
  StreamSettings settings_;
  v1::Request open_;
  std::unique_ptr<Link> link_;
  std::size_t batch_bytes_ = 0;
  std::uint64_t next_ = 0;
  std::uint64_t acknowledged_ = 0;

  std::deque<Parcel> under_way_;
  std::string open_parcel_;
  std::string spare_parcel_;  // only its memory is wanted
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
