#include "server/net/channel.h"

#include <boost/asio/write.hpp>

namespace vernier::server {
namespace {

// Until it has shown a token, a client cannot make the daemon hold more than this.
constexpr std::size_t kStrangerBytes = 16U << 10U;

// A trip through the event loop wakes another thread, and often moves the work to a cold cache.
// After a large read, a connection therefore reads on by itself for a turn.
constexpr std::size_t kBusyBytes = 32U << 10U;

class FramedChannel : public Channel {
 public:
  FramedChannel(std::shared_ptr<Socket> socket, Broker& broker)
      : Channel(std::move(socket)),
        buffers_(broker.buffers()),
        lease_(buffers_),
        limit_(broker.limits().message_bytes),
        first_limit_(broker.access().guarded() ? kStrangerBytes : limit_),
        reader_(first_limit_) {}

  Encoding encoding() const override { return Encoding::kProtobuf; }

  asio::awaitable<void> fill(ErrorCode& error) override {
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

  std::optional<wire::Bytes> next(bool greeted) override {
    reader_.set_limit(greeted ? limit_ : first_limit_);
    return reader_.next();
  }

  bool mid_message() const override { return reader_.mid_message(); }

  asio::awaitable<void> write(const std::vector<Frame>& frames, ErrorCode& error) override {
    std::vector<asio::const_buffer> buffers;
    buffers.reserve(frames.size());
    for (const Frame& frame : frames) buffers.push_back(asio::buffer(*frame));
    co_await asio::async_write(socket(), buffers, into(error));
  }

  asio::awaitable<void> discard_input() override {
    reader_ = wire::FrameReader(limit_);
    lease_.resize(0);
    return socket().discard_input();
  }

  asio::awaitable<void> end_output() override {
    socket().end_output();
    co_return;
  }

 private:
  Budget& buffers_;
  Lease lease_;
  std::size_t limit_;
  std::size_t first_limit_;
  wire::FrameReader reader_;
  bool busy_ = false;
  Clock::time_point turn_end_;
};

}  // namespace

std::unique_ptr<Channel> framed_channel(std::shared_ptr<Socket> socket, Broker& broker) {
  return std::make_unique<FramedChannel>(std::move(socket), broker);
}

}  // namespace vernier::server
