#pragma once

#include "server/http/routes.h"
#include "server/net/connection.h"

namespace vernier::server {

/// Answers HTTP requests until the client leaves or upgrades to a WebSocket. Call it on the
/// socket's strand. With a `refusal`, that is all that the client gets.
void serve_http(std::shared_ptr<Socket> socket, const std::optional<Error>& refusal, Broker& broker,
                Routes& routes, Connections& connections);

}  // namespace vernier::server
