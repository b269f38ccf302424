#pragma once

#include <string>

#include "proto/address.h"

namespace vernier::cli {

/// HOST:PORT, as a flag takes it.
inline std::string text_of(const wire::Address& address) {
  const bool ipv6 = address.host.find(':') != std::string::npos;
  return (ipv6 ? "[" + address.host + "]" : address.host) + ":" + std::to_string(address.port);
}

}  // namespace vernier::cli
