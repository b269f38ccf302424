#pragma once

#include "server/config.h"

namespace vernier::server {

/// Serves until SIGINT or SIGTERM. Throws Error if it cannot listen.
void run_daemon(const Config& config);

}  // namespace vernier::server
