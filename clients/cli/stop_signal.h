#pragma once

namespace vernier::cli {

/// From now on SIGINT and SIGTERM ask the command to stop. A second one ends the program at once,
/// even while it is reconnecting.
void catch_stop_signals();

bool stop_requested();

}  // namespace vernier::cli
