#pragma once

#include <string>
#include <vector>

#include "server/broker/access.h"
#include "server/broker/limits.h"

namespace vernier::server {

inline constexpr const char* kUsualHttp = "127.0.0.1:7471";

struct TlsConfig {
  std::string certificate;  ///< a PEM chain; empty: no TLS
  std::string key;
};

/// Who may reach the web side, beyond IP addresses, localhost and this machine's name.
struct WebConfig {
  std::vector<std::string> hosts;
  std::vector<std::string> origins;  ///< beyond the daemon's own
};

struct Config {
  std::string listen = "127.0.0.1:7470";
  std::string http;           ///< "off"; or empty: kUsualHttp, if that is free
  bool insecure = false;      ///< may listen beyond loopback with no tokens
  std::string state_folder;   ///< empty: no checkpoints
  std::string record_folder;  ///< empty: no recording
  std::size_t checkpoint_ms = 1000;
  std::string log_level = "info";
  bool log_json = false;
  Limits limits;
  TlsConfig tls;
  WebConfig web;
  std::vector<Token> tokens;
};

}  // namespace vernier::server
