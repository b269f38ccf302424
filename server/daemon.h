#pragma once

#include "server/config/load.h"

namespace vernier::server {

/// Throws Error for whatever would keep the daemon from starting and can be told without starting.
void check_daemon(const Config& config);

/// Serves until SIGINT or SIGTERM. Returns false, having logged it, if the stop lost something that
/// was accepted. Throws Error if it cannot start.
bool run_daemon(const Config& config, const ConfigSource& source);

}  // namespace vernier::server
