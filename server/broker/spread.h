#pragma once

#include "accumulate/parallel.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// Shares tasks between the calling thread and whichever of the quick lane's are free. The caller
/// never waits for one of those to become so.
ParallelFor spread_on(Scheduler& scheduler);

/// For an estimate's tasks, which may go on for long. Up to `threads` work on them, the caller
/// included. The others are run by `in_turn`, so their time counts as the stream's. They sleep only
/// between tasks, so the caller never waits for one to get its turn.
ParallelFor spread_in_turns(std::function<void(TurnTask)> in_turn, std::size_t threads);

}  // namespace vernier::server
