#include "server/net/channel.h"

#include <algorithm>
#include <boost/asio/write.hpp>

#include "server/net/read_ahead.h"
#include "server/net/read_trial.h"

namespace vernier::server {
namespace {

// Until it has shown a token, a client cannot make the daemon hold more than this.
constexpr std::size_t kStrangerBytes = 16U << 10U;

// A trip through the event loop wakes another thread, and often moves the work to a cold cache.
// After a large read, a connection therefore reads on by itself for a turn.
constexpr std::size_t kBusyBytes = 32U << 10U;

// A second thread reads up to so much ahead, or one buffer.
constexpr std::size_t kAheadBytes = 2U << 20U;

class FramedChannel : public Channel {
 public:
  FramedChannel(std::shared_ptr<Socket> socket, Broker& broker)
      : Channel(std::move(socket)),
        scheduler_(broker.services().scheduler),
        buffers_(broker.buffers()),
        lease_(buffers_),
        limit_(broker.limits().message_bytes),
        first_limit_(broker.access().guarded() ? kStrangerBytes : limit_),
        reader_(first_limit_) {}

  ~FramedChannel() override { stop_reading_ahead(); }

  Encoding encoding() const override { return Encoding::kProtobuf; }

  asio::awaitable<void> fill(ErrorCode& error) override {
    // A whole turn has not emptied the socket, so this thread is too slow for the sender.
    if (busy_ && Clock::now() >= turn_end_ && !ahead_ && trial_.is_due(turn_end_)) read_ahead();
    return ahead_ ? take_what_was_read() : read(error);
  }

  std::optional<wire::Bytes> next(bool greeted) override {
    if (!ahead_) reader_.set_limit(greeted ? limit_ : first_limit_);
    const auto request = ahead_ ? ahead_->next() : reader_.next();
    if (request) trial_.count(request->size());
    return request;
  }

  bool mid_message() const override { return !ahead_ && reader_.mid_message(); }

  asio::awaitable<void> write(const std::vector<Frame>& frames, ErrorCode& error) override {
    std::vector<asio::const_buffer> buffers;
    buffers.reserve(frames.size());
    for (const Frame& frame : frames) buffers.push_back(asio::buffer(*frame));
    co_await asio::async_write(socket(), buffers, into(error));
  }

  Frame write_now(Frame frame) override {
    const std::size_t sent = socket().write_now(*frame);
    if (sent == frame->size()) return nullptr;
    return sent == 0 ? frame : std::make_shared<const std::string>(frame->substr(sent));
  }

  asio::awaitable<void> discard_input() override {
    stop_reading_ahead();
    reader_ = wire::FrameReader(limit_);
    lease_.resize(0);
    return socket().discard_input();
  }

  asio::awaitable<void> end_output() override {
    socket().end_output();
    co_return;
  }

 private:
  asio::awaitable<void> read(ErrorCode& error) {
    if (buffers_.used > buffers_.limit / 2) reader_.shrink();
    const auto space = reader_.space();
    lease_.require(reader_.memory_bytes(), "That request");
    std::size_t count = busy_ && Clock::now() < turn_end_ ? socket().read_now(space) : 0;
    if (count == 0) {
      count =
          co_await socket().async_read_some(asio::buffer(space.data(), space.size()), into(error));
      turn_end_ = Clock::now() + kTurn;
    }
    busy_ = count >= kBusyBytes;
    reader_.commit(count);
  }

  void read_ahead() {
    const std::size_t bytes = reader_.memory_bytes();
    const std::size_t spare = std::clamp<std::size_t>(kAheadBytes / bytes, 1, 8);
    if (reader_.would_grow() || buffers_.used + spare * bytes > buffers_.limit / 2 ||
        !lease_.resize((spare + 1) * bytes))
      return;
    const int descriptor = socket().duplicate();
    if (descriptor < 0) return;
    auto ahead = std::make_shared<ReadAhead>(
        descriptor, std::move(reader_), spare,
        [strand = socket().get_executor(), arrival = std::weak_ptr(arrival_)] {
          asio::post(strand, [arrival] {
            if (const auto timer = arrival.lock()) timer->cancel();
          });
        });
    if (scheduler_.run_if_spare([ahead] { ahead->run(); })) {
      ahead_ = std::move(ahead);
      trial_.begin_second_thread(Clock::now());
    } else {
      reader_ = ahead->take_reader();
    }
  }

  asio::awaitable<void> take_what_was_read() {
    if (Clock::now() >= turn_end_) {
      co_await asio::post(socket().get_executor(), asio::use_awaitable);
      turn_end_ = Clock::now() + kTurn;
    }
    ErrorCode cancelled;
    ReadAhead::Supply supply = ahead_->advance();
    for (; supply == ReadAhead::Supply::kNotYet; supply = ahead_->advance()) {
      co_await arrival_->async_wait(into(cancelled));
      turn_end_ = Clock::now() + kTurn;
    }
    if (supply == ReadAhead::Supply::kReady) co_return;
    reader_ = std::exchange(ahead_, nullptr)->take_reader();
    trial_.end_second_thread(Clock::now());
    busy_ = false;
  }

  void stop_reading_ahead() {
    if (ahead_) std::exchange(ahead_, nullptr)->stop();
  }

  Scheduler& scheduler_;
  Budget& buffers_;
  Lease lease_;
  std::size_t limit_;
  std::size_t first_limit_;
  wire::FrameReader reader_;  // lent to `ahead_`, while there is one
  std::shared_ptr<ReadAhead> ahead_;
  const std::shared_ptr<asio::steady_timer> arrival_ =  // never expires; cancelling it wakes a fill
      std::make_shared<asio::steady_timer>(socket().get_executor(), Clock::time_point::max());
  ReadTrial trial_{Clock::now()};
  bool busy_ = false;
  Clock::time_point turn_end_;
};

}  // namespace

std::unique_ptr<Channel> framed_channel(std::shared_ptr<Socket> socket, Broker& broker) {
  return std::make_unique<FramedChannel>(std::move(socket), broker);
}

}  // namespace vernier::server
