#pragma once

#include "server/broker/scheduler.h"
#include "server/net/asio.h"

namespace vernier::server {

/// Has `start` run the task away from the sockets, and goes on once it is done. Rethrows what it
/// throws. Its threads must stop before the coroutine is destroyed.
inline asio::awaitable<void> run_apart(std::function<void(Task)> start, const Task& task) {
  const auto strand = co_await asio::this_coro::executor;
  asio::steady_timer done(strand, Clock::time_point::max());
  std::exception_ptr failure;
  start([&, strand] {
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

inline asio::awaitable<void> as_chore(Scheduler& scheduler, const Task& task,
                                      Lane lane = Lane::kChore) {
  return run_apart([&scheduler, lane](Task whole) { scheduler.run(lane, std::move(whole)); }, task);
}

}  // namespace vernier::server
