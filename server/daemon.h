#pragma once

#include "server/config/load.h"

namespace vernier::server {

/// Throws Error for whatever would keep the daemon from starting and can be told without starting.
void check_daemon(const Config& config);

/// Serves until SIGINT or SIGTERM. Throws Error if it cannot start.
void run_daemon(const Config& config, const ConfigSource& source);

}  // namespace vernier::server
