#pragma once

#include "server/http/beast.h"
#include "server/net/channel.h"

namespace vernier::server {

/// Answers the upgrade. The channel carries Hello and Subscribe one way and their answers the
/// other, each as a text message of JSON. Null if the upgrade fails.
asio::awaitable<std::unique_ptr<Channel>> accept_web_socket(std::shared_ptr<Socket> socket,
                                                            const ParsedRequest& request);

}  // namespace vernier::server
