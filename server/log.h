#pragma once

#include <string>

namespace vernier::server {

/// Sends the log to standard error, from a thread of its own: a log that nobody reads loses its
/// oldest lines, and holds up no client.
void open_log();

void configure_log(const std::string& level, bool json);

/// Writes what waits.
void close_log();

}  // namespace vernier::server
