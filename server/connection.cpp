#include "server/connection.h"

#include <spdlog/spdlog.h>

#include <array>
#include <boost/asio/write.hpp>

#include "fail.h"
#include "server/session.h"

namespace vernier::server {
namespace {

constexpr std::chrono::seconds kLongestFarewell(2);

}  // namespace

std::string describe(const Tcp::endpoint& endpoint) {
  const std::string host = endpoint.address().to_string();
  return endpoint.address().is_v6() ? fmt::format("[{}]:{}", host, endpoint.port())
                                    : fmt::format("{}:{}", host, endpoint.port());
}

std::shared_ptr<Outbox> Connection::serve(Tcp::socket socket, Broker& broker,
                                          const std::optional<Error>& refusal) {
  const auto strand = socket.get_executor();
  const auto self = std::make_shared<Connection>(std::move(socket), broker);
  self->outbox_ = std::make_shared<Outbox>(broker.limits().queue_bytes,
                                           [strand, connection = self->weak_from_this()] {
                                             asio::post(strand, [connection] {
                                               if (const auto alive = connection.lock())
                                                 alive->on_wake();
                                             });
                                           });
  if (refusal) self->outbox_->close_with(*refusal);
  asio::co_spawn(
      strand, [self] { return self->read_side(); }, asio::detached);
  asio::co_spawn(
      strand, [self] { return self->write_side(); }, asio::detached);
  return self->outbox_;
}

Connection::Connection(Tcp::socket socket, Broker& broker)
    : socket_(std::move(socket)),
      broker_(broker),
      wake_(socket_.get_executor(), asio::steady_timer::time_point::max()),
      farewell_(socket_.get_executor()) {
  ErrorCode ignored;
  peer_ = describe(socket_.remote_endpoint(ignored));
  socket_.set_option(Tcp::no_delay(true), ignored);
  socket_.set_option(Tcp::socket::keep_alive(true), ignored);
  spdlog::debug("{}: connected", peer_);
}

asio::awaitable<void> Connection::read_side() {
  try {
    co_await read_requests();
    outbox_->close();
  } catch (const Error& error) {
    spdlog::warn("{}: {}", peer_, error.what());
    outbox_->close_with(error);
  } catch (const std::exception& error) {
    spdlog::error("{}: {}", peer_, error.what());
    outbox_->close_with({Error::Code::kLimit, "The daemon could not serve that. See its log."});
  }
  // Closing with bytes unread would reset the connection, and the client might never see why.
  std::array<std::byte, 16384> unwanted{};
  ErrorCode error;
  while (!error) co_await socket_.async_read_some(asio::buffer(unwanted), into(error));
  if (--sides_running_ == 0) close();
}

asio::awaitable<void> Connection::read_requests() {
  Session session(broker_, outbox_, peer_);
  wire::FrameReader reader(broker_.limits().message_bytes);
  ErrorCode error;
  while (!error) {
    const auto space = reader.space();
    reader.commit(
        co_await socket_.async_read_some(asio::buffer(space.data(), space.size()), into(error)));
    if (outbox_->closed()) co_return;
    while (const auto request = reader.next()) {
      session.handle(*request);
      while (!session.proceed()) {
        if (outbox_->closed()) co_return;
        co_await next_wake();
      }
    }
  }
  if (reader.mid_message()) refuse("The connection ended inside a message. Send it again whole.");
}

asio::awaitable<void> Connection::write_side() {
  ErrorCode error;
  try {
    while (socket_.is_open()) {
      const bool last = outbox_->closed();
      const bool was_congested = outbox_->congested();
      const std::vector<Frame> frames = outbox_->take();
      if (was_congested) wake_.cancel();
      if (frames.empty() && last) break;
      if (frames.empty()) {
        co_await next_wake();
        continue;
      }
      std::vector<asio::const_buffer> buffers;
      buffers.reserve(frames.size());
      for (const Frame& frame : frames) buffers.push_back(asio::buffer(*frame));
      // After a failure the frames are thrown away, so that requests already sent are still served.
      if (!error) co_await asio::async_write(socket_, buffers, into(error));
    }
  } catch (const std::exception& failure) {
    spdlog::error("{}: {}", peer_, failure.what());
    outbox_->close();
  }
  socket_.shutdown(Tcp::socket::shutdown_send, error);
  if (--sides_running_ == 0) close();
}

asio::awaitable<void> Connection::next_wake() {
  ErrorCode cancelled;
  co_await wake_.async_wait(into(cancelled));
}

void Connection::on_wake() {
  wake_.cancel();
  if (!outbox_->closed() || !socket_.is_open() || std::exchange(closing_, true)) return;
  farewell_.expires_after(kLongestFarewell);
  farewell_.async_wait([self = shared_from_this()](const ErrorCode&) { self->close(); });
}

void Connection::close() {
  if (!socket_.is_open()) return;
  ErrorCode ignored;
  socket_.close(ignored);
  wake_.cancel();
  farewell_.cancel();
  spdlog::debug("{}: closed", peer_);
}

}  // namespace vernier::server
