#pragma once

#include <algorithm>
#include <string>
#include <string_view>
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

struct NatsConfig {
  bool has(std::string_view role) const {
    return std::count(roles.begin(), roles.end(), role) != 0;
  }

  std::vector<std::string> urls;  ///< none: the daemon works alone
  std::vector<std::string> roles = {"edge", "worker", "gateway"};
  std::string prefix = "vernier";  ///< of subjects and streams, so that fleets can share a broker
  std::size_t workers = 0;         ///< threads; 0: one for each processor
  std::size_t spool_bytes = 256U << 20U;
  std::size_t store_bytes = 512U << 20U;  ///< of each stream that it makes
  std::size_t replicas = 0;               ///< of each; 0: three in a cluster

  std::string credentials;  ///< a file with a JWT and its seed
  std::string user;
  std::string password;
  std::string token;
  std::string ca;
  std::string certificate;
  std::string key;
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
  NatsConfig nats;
  std::vector<Token> tokens;
};

}  // namespace vernier::server
