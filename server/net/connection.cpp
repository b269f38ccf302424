#include "server/net/connection.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "fail.h"
#include "server/net/chore.h"

namespace vernier::server {
namespace {

constexpr std::size_t kFarewellSeconds = 2;

// Estimates beyond this size are serialized away from the sockets.
constexpr std::size_t kChoreBytes = 512U << 10U;

}  // namespace

/// Moves messages between one channel and its session. Short work runs on the socket's strand.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(std::unique_ptr<Channel> channel, Connections& group)
      : channel_(std::move(channel)),
        socket_(channel_->socket()),
        strand_(socket_.get_executor()),
        group_(group),
        broker_(group.broker_),
        wake_(strand_, Clock::time_point::max()) {}

  ~Connection() {
    const std::lock_guard lock(group_.mutex_);
    group_.members_.erase(this);
  }

  void start(const std::optional<Error>& refusal) {
    const auto self = shared_from_this();
    outbox_ =
        broker_.make_outbox(channel_->encoding(), [strand = strand_, weak = weak_from_this()] {
          asio::post(strand, [weak] {
            if (const auto alive = weak.lock()) alive->on_wake();
          });
        });
    socket_.on_deadline([weak = weak_from_this()] {
      if (const auto alive = weak.lock()) alive->on_deadline();
    });
    if (refusal) outbox_->close_with(*refusal);
    asio::co_spawn(
        strand_, [self] { return self->read_side(); }, asio::detached);
    asio::co_spawn(
        strand_, [self] { return self->write_side(); }, asio::detached);
  }

  void close_with(const Error& error) { outbox_->close_with(error); }

  void review_access() {
    asio::post(strand_, [self = shared_from_this()] {
      try {
        self->review_due_ = self->apart_;
        if (self->session_ && !self->apart_) self->session_->review_access();
      } catch (const Error& error) {
        self->refuse_with(error);
      }
    });
  }

 private:
  asio::awaitable<void> read_side() {
    try {
      session_.emplace(broker_, outbox_, socket_.peer());
      co_await read_requests();
      outbox_->close();
    } catch (const std::exception& error) {
      refuse_with(error);
    }
    session_.reset();
    co_await channel_->discard_input();
    if (--sides_running_ == 0) close();
  }

  asio::awaitable<void> read_requests() {
    ErrorCode error;
    bool timed = true;  // by the handshake's deadline
    while (!error && !outbox_->closed()) {
      if (channel_->mid_message() && !std::exchange(timed, true)) {
        socket_.expire_in(broker_.limits().message_s);
      }
      co_await channel_->fill(error);
      for (auto turn_end = Clock::now() + kTurn; !outbox_->closed();) {
        const auto request = channel_->next(session_->greeted());
        if (!request) break;
        if (std::exchange(timed, false)) socket_.expire_at(Clock::time_point::max());
        has_request_ = true;
        session_->handle(*request);
        if (session_->has_long_step()) co_await take_long_steps();
        while (!outbox_->closed() && !session_->proceed()) co_await next_wake();
        has_request_ = false;
        if (Clock::now() < turn_end) continue;
        co_await asio::post(strand_, asio::use_awaitable);
        turn_end = Clock::now() + kTurn;
      }
    }
    if (!outbox_->closed() && channel_->mid_message()) {
      refuse("The connection ended inside a message. Send it again whole.");
    }
  }

  // The session is another thread's meanwhile, so a wake or a review of its rights is put by.
  asio::awaitable<void> take_long_steps() {
    const Task step = [this] { session_->proceed(); };
    const std::function<void(Task)> start = [this](Task task) {
      broker_.services().scheduler.sum_in_turn(session_->share(), std::move(task));
    };
    while (!outbox_->closed() && session_->has_long_step()) {
      woken_ = false;
      apart_ = true;
      co_await run_apart(start, step);
      apart_ = false;
      if (std::exchange(review_due_, false)) session_->review_access();
      if (!woken_ && session_->has_long_step()) co_await next_wake();
    }
  }

  asio::awaitable<void> write_side() {
    ErrorCode error;
    for (bool done = false; !done && socket_.is_open();) {
      try {
        done = co_await write_some(error);
      } catch (const std::exception& failure) {
        done = outbox_->closed();
        refuse_with(failure);
      }
    }
    co_await channel_->end_output();
    if (--sides_running_ == 0) close();
  }

  // Returns whether the last frame has been written.
  asio::awaitable<bool> write_some(ErrorCode& error) {
    if (unsent_) {
      const std::vector<Frame> rest(1, std::exchange(unsent_, nullptr));
      if (!error) co_await channel_->write(rest, error);
    }
    const bool last = outbox_->closed();
    if (outbox_->congested()) wake_.cancel();
    const Outbox::Delivery delivery = outbox_->take();
    if (delivery.items.empty() && !last) {
      writer_sleeps_ = true;
      co_await next_wake();
      writer_sleeps_ = false;
    }
    // After a failure the items are thrown away, so that requests already sent are still served.
    if (delivery.items.empty() || error) co_return delivery.items.empty() && last;
    std::vector<Frame> frames;
    const Task serialize = [&] { frames = delivery.frames(); };
    const auto has_weights = [](const Outbox::Item& item) { return item.view.weights; };
    if (delivery.bytes > kChoreBytes || std::ranges::any_of(delivery.items, has_weights)) {
      co_await as_chore(broker_.services().scheduler, serialize);
    } else {
      serialize();
    }
    co_await channel_->write(frames, error);
    co_return false;
  }

  auto next_wake() -> asio::awaitable<void> { return wake_.async_wait(into(cancelled_)); }

  // Most wakes are for one small frame, which the socket takes at once. Resuming the writer for it
  // would touch several times the memory, and a crowd of readers would outgrow the cache.
  bool write_at_once() {
    if (!writer_sleeps_ || unsent_ || has_request_ || outbox_->closed()) return false;
    try {
      const std::vector<Frame> frames = outbox_->take_lone().frames();
      if (frames.empty()) return false;
      unsent_ = channel_->write_now(frames[0]);
    } catch (const std::exception& failure) {
      refuse_with(failure);
    }
    return !unsent_;
  }

  void on_wake() {
    woken_ = true;
    if (write_at_once()) return;
    wake_.cancel();
    if (outbox_->closed() && !std::exchange(closing_, true)) socket_.expire_in(kFarewellSeconds);
  }

  void on_deadline() {
    if (closing_) return close();
    const Limits& limits = broker_.limits();
    refuse_with(Error(
        Error::Code::kLimit,
        session_ && session_->greeted()
            ? fmt::format("A message was still unfinished after {} s. Send smaller batches, or "
                          "raise --message-seconds.",
                          limits.message_s)
            : fmt::format("No Hello came within {} s. Send it on connecting.",
                          limits.handshake_s)));
  }

  void refuse_with(const std::exception& failure) {
    if (const auto* error = dynamic_cast<const Error*>(&failure)) {
      spdlog::warn("{}: {}", socket_.peer(), error->what());
      return outbox_->close_with(*error);
    }
    spdlog::error("{}: {}", socket_.peer(), failure.what());
    outbox_->close_with({Error::Code::kLimit, "The daemon could not serve that. See its log."});
  }

  void close() {
    socket_.close();
    wake_.cancel();
  }

  const std::unique_ptr<Channel> channel_;
  Socket& socket_;
  const Socket::executor_type strand_;
  Connections& group_;
  Broker& broker_;
  std::shared_ptr<Outbox> outbox_;
  std::optional<Session> session_;
  asio::steady_timer wake_;  // never expires; cancelling it wakes both sides
  ErrorCode cancelled_;
  Frame unsent_;              // what a write at once has left
  bool has_request_ = false;  // which may be waiting for a wake
  bool writer_sleeps_ = false;
  bool woken_ = false;
  bool apart_ = false;
  bool review_due_ = false;
  bool closing_ = false;
  int sides_running_ = 2;
};

void Connections::serve(std::unique_ptr<Channel> channel, const std::optional<Error>& refusal) {
  const auto connection = std::make_shared<Connection>(std::move(channel), *this);
  connection->start(refusal);
  const std::lock_guard lock(mutex_);
  members_[connection.get()] = connection;
}

void Connections::close_all(const Error& reason) {
  for (const auto& connection : all()) connection->close_with(reason);
}

void Connections::review_access() {
  for (const auto& connection : all()) connection->review_access();
}

std::size_t Connections::size() {
  const std::lock_guard lock(mutex_);
  return members_.size();
}

std::vector<std::shared_ptr<Connection>> Connections::all() {
  std::vector<std::shared_ptr<Connection>> alive;
  const std::lock_guard lock(mutex_);
  alive.reserve(members_.size());
  for (const auto& [address, member] : members_) {
    if (auto connection = member.lock()) alive.push_back(std::move(connection));
  }
  return alive;
}

}  // namespace vernier::server
