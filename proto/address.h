#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace vernier::wire {

struct Address {
  std::string host;
  std::uint16_t port = 0;
};

/// From HOST:PORT, or [HOST]:PORT for IPv6. Throws Error.
Address parse_address(std::string_view text);

struct ServerAddress : Address {
  bool tls = false;
};

/// The same, with tls:// before it for TLS.
ServerAddress parse_server(std::string_view text);

}  // namespace vernier::wire
