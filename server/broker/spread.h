#pragma once

#include "accumulate/parallel.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// Shares tasks between the calling thread and whichever of the quick lane's are free. The caller
/// never waits for one of those to become so.
ParallelFor spread_on(Scheduler& scheduler);

}  // namespace vernier::server
