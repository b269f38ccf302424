#pragma once

#include "server/broker/scheduler.h"
#include "server/net/asio.h"

namespace vernier::server {

/// Runs the task away from the sockets, and goes on once it is done. Rethrows what it throws.
/// The lane must stop before the coroutine is destroyed.
inline asio::awaitable<void> as_chore(Scheduler& scheduler, const Task& task,
                                      Lane lane = Lane::kChore) {
  const auto strand = co_await asio::this_coro::executor;
  asio::steady_timer done(strand, Clock::time_point::max());
  std::exception_ptr failure;
  scheduler.run(lane, [&, strand] {
    try {
      task();
    } catch (...) {
      failure = std::current_exception();
    }
    asio::post(strand, [&done] { done.cancel(); });
  });
  ErrorCode cancelled;
  co_await done.async_wait(into(cancelled));
  if (failure) std::rethrow_exception(failure);
}

}  // namespace vernier::server
