#include "server/http/web_socket.h"

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "proto/json.h"

namespace vernier::server {
namespace {

constexpr std::size_t kLargestRequest = 16U << 10U;

class WebChannel : public Channel {
 public:
  explicit WebChannel(std::shared_ptr<Socket> shared)
      : Channel(std::move(shared)), stream_(socket()) {
    stream_.read_message_max(kLargestRequest);
    stream_.auto_fragment(false);
    stream_.set_option(beast::websocket::stream_base::decorator(
        [](auto& reply) { reply.set(http::field::server, "vernierd"); }));
  }

  asio::awaitable<void> accept(const ParsedRequest& request, ErrorCode& error) {
    return stream_.async_accept(request, into(error));
  }

  Encoding encoding() const override { return Encoding::kJson; }

  asio::awaitable<void> fill(ErrorCode& error) override {
    co_await stream_.async_read_some(text_, kLargestRequest, into(error));
    whole_ = !error && stream_.is_message_done();
  }

  std::optional<wire::Bytes> next(bool /*greeted*/) override {
    if (!std::exchange(whole_, false)) return std::nullopt;
    request_ = wire::reader_request({static_cast<const char*>(text_.data().data()), text_.size()});
    text_.clear();
    return wire::bytes_of(request_);
  }

  bool mid_message() const override { return text_.size() != 0; }

  asio::awaitable<void> write(const std::vector<Frame>& frames, ErrorCode& error) override {
    for (const Frame& frame : frames) {
      if (!error) co_await stream_.async_write(asio::buffer(*frame), into(error));
    }
  }

  asio::awaitable<void> discard_input() override {
    for (ErrorCode error; !error && stream_.is_open();) {
      text_.clear();
      co_await fill(error);
    }
  }

  asio::awaitable<void> end_output() override {
    ErrorCode ignored;
    const beast::websocket::close_reason reason(beast::websocket::close_code::normal);
    if (stream_.is_open()) co_await stream_.async_close(reason, into(ignored));
  }

 private:
  beast::websocket::stream<Socket&, /*deflateSupported=*/false> stream_;
  beast::flat_buffer text_;
  bool whole_ = false;
  std::string request_;
};

}  // namespace

asio::awaitable<std::unique_ptr<Channel>> accept_web_socket(std::shared_ptr<Socket> socket,
                                                            const ParsedRequest& request) {
  auto channel = std::make_unique<WebChannel>(std::move(socket));
  ErrorCode error;
  co_await channel->accept(request, error);
  if (error) channel.reset();
  co_return std::move(channel);
}

}  // namespace vernier::server
