#include "proto/address.h"

#include <charconv>

#include "fail.h"
#include "text.h"

namespace vernier::wire {

Address parse_address(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const std::string_view port = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  Address address{std::string(host)};
  const auto [end, error] = std::from_chars(port.begin(), port.end(), address.port);
  if (host.empty() || host.find('/') != std::string_view::npos || error != std::errc() ||
      end != port.end()) {
    refuse("{} is not an address. Give HOST:PORT, such as 127.0.0.1:7470.", quote(text));
  }
  return address;
}

ServerAddress parse_server(std::string_view text) {
  constexpr std::string_view kScheme = "tls://";
  const bool tls = text.starts_with(kScheme);
  return {parse_address(text.substr(tls ? kScheme.size() : 0)), tls};
}

}  // namespace vernier::wire
