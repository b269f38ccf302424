#include "server/net/read_ahead.h"

#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <utility>

#include "vernier/error.h"

namespace vernier::server {
namespace {

// After this, another connection may have the processor.
constexpr std::chrono::milliseconds kStint(100);

// A sender that pauses for so long needs no second thread.
constexpr int kPauseMs = 1;

}  // namespace

ReadAhead::ReadAhead(int descriptor, wire::FrameReader reader, std::size_t spare_buffers, Task wake)
    : socket_(descriptor),
      reader_(std::move(reader)),
      spare_buffers_(spare_buffers),
      wake_(std::move(wake)),
      spare_(spare_buffers) {}

void ReadAhead::run() {
  std::exception_ptr failure;
  try {
    const auto deadline = Clock::now() + kStint;
    while (await_room(deadline) && receive() && hand_over_whole_messages()) {
    }
  } catch (...) {
    failure = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  failure_ = failure;
  over_ = true;
  if (std::exchange(awaited_, false)) wake_();
}

// The reader throws again for a bad length, once its owner has handled the messages before it.
bool ReadAhead::hand_over_whole_messages() {
  std::vector<wire::Bytes> messages;
  bool sound = true;
  try {
    while (const auto message = reader_.next()) messages.push_back(*message);
  } catch (const Error&) {
    sound = false;
  }
  if (!messages.empty()) hand_over(std::move(messages));
  return sound;
}

// Either thread sleeps until half of the buffers are ready for it, so that it is seldom woken.
bool ReadAhead::await_room(Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  if (spare_.empty()) {
    has_room_.wait_until(lock, deadline,
                         [this] { return stopped_ || 2 * spare_.size() >= spare_buffers_; });
  }
  return !stopped_ && !spare_.empty() && Clock::now() < deadline;
}

bool ReadAhead::receive() {
  // Its owner pays for a larger buffer first.
  if (reader_.would_grow()) return false;
  const std::span<std::byte> space = reader_.space();
  const auto read = [&] {
    return ::recv(socket_.number(), space.data(), space.size(), MSG_DONTWAIT);
  };
  ssize_t count = read();
  if (pollfd watched{socket_.number(), POLLIN, 0};
      count < 0 && errno == EAGAIN && ::poll(&watched, 1, kPauseMs) > 0)
    count = read();
  if (count > 0) reader_.commit(count);
  return count > 0;
}

void ReadAhead::hand_over(std::vector<wire::Bytes> messages) {
  std::unique_lock lock(mutex_);
  Filled filled{std::move(spare_.back()), std::move(messages)};
  spare_.pop_back();
  lock.unlock();
  reader_.swap_buffer(filled.buffer);
  lock.lock();
  filled_.push_back(std::move(filled));
  if (2 * filled_.size() >= spare_buffers_ && std::exchange(awaited_, false)) wake_();
}

ReadAhead::Supply ReadAhead::advance() {
  const std::lock_guard lock(mutex_);
  if (current_) {
    spare_.push_back(std::move(current_->buffer));
    current_.reset();
    if (2 * spare_.size() >= spare_buffers_) has_room_.notify_one();
  }
  if (filled_.empty()) {
    if (failure_) std::rethrow_exception(failure_);
    awaited_ = !over_;
    return over_ ? Supply::kOver : Supply::kNotYet;
  }
  current_ = std::move(filled_.front());
  filled_.pop_front();
  taken_ = 0;
  return Supply::kReady;
}

std::optional<wire::Bytes> ReadAhead::next() {
  if (!current_ || taken_ == current_->messages.size()) return std::nullopt;
  return current_->messages[taken_++];
}

void ReadAhead::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  awaited_ = false;
  has_room_.notify_one();
}

}  // namespace vernier::server
