#include "server/config/settings.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstring>

#include "fail.h"
#include "proto/address.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::server {
namespace {

using Number = Setting::Number;
using Text = Setting::Text;
using List = Setting::List;

constexpr std::int64_t kDay = 86400;

void check_address(std::string_view text) { wire::parse_address(text); }

void check_address_or_off(std::string_view text) {
  if (text != "off") check_address(text);
}

void check_level(std::string_view text) {
  if (text == "debug" || text == "info" || text == "warn" || text == "error") return;
  refuse("{} is not a level. Use debug, info, warn or error.", quote(text));
}

void check_host(std::string_view text) {
  if (!text.empty() && text.find_first_of(":/ *") == std::string_view::npos) return;
  refuse("{} is not a host. Give a bare name, such as sensors.example.org.", quote(text));
}

void check_origin(std::string_view text) {
  if ((text.starts_with("http://") || text.starts_with("https://")) &&
      std::count(text.begin(), text.end(), '/') == 2) {
    return;
  }
  refuse("{} is not an origin. Give a scheme and a host, such as https://example.org.",
         quote(text));
}

// The text is never quoted, since it may hold a password.
void check_url(std::string_view text) {
  const std::size_t scheme = text.find("://");
  if (scheme == text.npos || text.starts_with("nats://") || text.starts_with("tls://")) {
    if (scheme != text.npos) text.remove_prefix(scheme + 3);
    text.remove_prefix(text.rfind('@') + 1);
    const auto fits = [](char letter) {
      return std::isalnum(letter & 0xff) || std::strchr("-_.:[]", letter);
    };
    if (!text.empty() && std::all_of(text.begin(), text.end(), fits)) return;
  }
  refuse(
      "is not a NATS address. Give nats://HOST:PORT or tls://HOST:PORT, with commas between "
      "several.");
}

void check_role(std::string_view text) {
  if (text == "edge" || text == "worker" || text == "gateway") return;
  refuse("{} is not a role. Use edge, worker or gateway.", quote(text));
}

void check_prefix(std::string_view text) {
  if (text.size() <= 32 && text == stream_name_from(text)) return;
  refuse("{} is not a prefix. Use 1 to 32 of A-Z a-z 0-9 _ -.", quote(text));
}

Text path(std::string& value) { return {&value, nullptr, true}; }
Number mib(std::size_t& bytes, std::int64_t most) { return {&bytes, 1, most, 20}; }

std::vector<std::string> split_at_commas(std::string_view text) {
  std::vector<std::string> parts(1);
  for (const char letter : text) {
    if (letter == ',') {
      parts.emplace_back();
    } else if (letter != ' ') {
      parts.back() += letter;
    }
  }
  return parts;
}

std::vector<Setting> settings_of(NatsConfig& nats) {
  return {
      {"nats.url", "--nats URL", List{&nats.urls, check_url},
       "Join a fleet through these NATS servers, with commas between them"},
      {"nats.roles", "--roles LIST", List{&nats.roles, check_role},
       "Of edge, worker and gateway; by default all three"},
      {"nats.workers", "--workers N", Number{&nats.workers, 0, 1024},
       "Threads of a worker; 0: one for each processor"},
      {"nats.spool_mib", "--spool-mib N", mib(nats.spool_bytes, 1024),
       "Windows that an edge keeps while NATS is away"},
      {"nats.prefix", "", Text{&nats.prefix, check_prefix}},
      {"nats.store_mib", "", mib(nats.store_bytes, 1 << 30)},
      {"nats.replicas", "", Number{&nats.replicas, 0, 5}},
      {"nats.credentials", "", path(nats.credentials)},
      {"nats.user", "", Text{&nats.user}},
      {"nats.password", "", Text{&nats.password}},
      {"nats.token", "", Text{&nats.token}},
      {"nats.ca", "", path(nats.ca)},
      {"nats.certificate", "", path(nats.certificate)},
      {"nats.key", "", path(nats.key)},
  };
}

std::vector<Setting> settings_of(Limits& limits) {
  return {
      {"limits.streams", "--max-streams N", Number{&limits.streams, 1, 1 << 20}, "Streams"},
      {"limits.connections", "--max-connections N", Number{&limits.connections, 1, 1 << 20},
       "Connections, on both ports together"},
      {"limits.message_mib", "--max-message-mib N", mib(limits.message_bytes, 1024),
       "Size of one request"},
      {"limits.queue_mib", "--queue-mib N", mib(limits.queue_bytes, 1 << 16),
       "Estimates waiting for one reader"},
      {"limits.memory_mib", "--memory-mib N", mib(limits.memory_bytes, 1 << 24),
       "Budget for all streams' sums and estimators"},
      {"limits.buffer_mib", "--buffer-mib N", mib(limits.buffer_bytes, 1 << 24),
       "Budget for all queues, views and requests"},
      {"limits.record_mib", "--record-mib N", mib(limits.record_bytes, 1 << 30),
       "Cap on all recordings together"},
      {"limits.handshake_seconds", "--handshake-seconds N", Number{&limits.handshake_s, 1, kDay},
       "To send Hello, or an HTTP request"},
      {"limits.message_seconds", "--message-seconds N", Number{&limits.message_s, 1, kDay},
       "To finish sending a message"},
      {"limits.keep_alive_seconds", "--keep-alive-seconds N",
       Number{&limits.keep_alive_s, 1, 32767}, "Of silence, before a peer is probed"},
      {"limits.idle_stream_seconds", "--idle-stream-seconds N",
       Number{&limits.idle_stream_s, 0, 3650 * kDay},
       "With no producer, before a stream is removed; 0: never"},
      {"limits.estimate_seconds", "--estimate-seconds N", Number{&limits.estimate_s, 1, kDay},
       "Of processor time, for one estimate"},
  };
}

}  // namespace

void Setting::Number::set(std::int64_t given) const {
  if (given < least || given > most)
    refuse("{} is out of range. Give {} to {}.", given, least, most);
  *value = static_cast<std::size_t>(given) << shift;
}

void Setting::Text::set(const std::string& given) const {
  if (check != nullptr) check(given);
  *value = given;
}

void Setting::List::set(const std::vector<std::string>& given) const {
  std::for_each(given.begin(), given.end(), check);
  *values = given;
}

void Setting::set(const std::string& text) const {
  if (const auto* number = std::get_if<Number>(&target)) {
    std::int64_t given = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), given);
    if (error != std::errc() || end != text.data() + text.size()) {
      refuse("{} is not a whole number. Give {} to {}.", quote(text), number->least, number->most);
    }
    number->set(given);
  } else if (const auto* words = std::get_if<Text>(&target)) {
    words->set(text);
  } else if (const auto* list = std::get_if<List>(&target)) {
    list->set(split_at_commas(text));
  } else {
    *std::get<bool*>(target) = true;
  }
}

std::vector<Setting> settings_of(Config& config) {
  std::vector<Setting> settings = {
      {"listen", "--listen HOST:PORT", Text{&config.listen, check_address},
       "For clients; port 0 takes a free one"},
      {"http", "--http HOST:PORT", Text{&config.http, check_address_or_off},
       "For the dashboard, metrics and JSON, or off; by default 127.0.0.1:7471"},
      {"insecure", "--insecure", &config.insecure,
       "Allow addresses beyond loopback with no tokens"},
      {"state", "--state DIR", path(config.state_folder), "Keep the streams here, across restarts"},
      {"checkpoint_ms", "--checkpoint-ms N", Number{&config.checkpoint_ms, 1, 1000 * kDay},
       "Between checkpoints"},
      {"record_dir", "--record-dir DIR", path(config.record_folder),
       "Where to record streams, on request"},
      {"log.level", "--log-level LEVEL", Text{&config.log_level, check_level},
       "debug, info, warn or error"},
      {"log.json", "--log-json", &config.log_json, "Log one JSON object per line"},
      {"tls.certificate", "--tls-certificate FILE", path(config.tls.certificate),
       "A PEM chain, for TLS on both ports"},
      {"tls.key", "--tls-key FILE", path(config.tls.key), "Its private key"},
      {"web.hosts", "--hosts LIST", List{&config.web.hosts, check_host},
       "DNS names under which the web side is reached"},
      {"web.origins", "", List{&config.web.origins, check_origin}},
  };
  for (const Setting& limit : settings_of(config.limits)) settings.push_back(limit);
  for (const Setting& nats : settings_of(config.nats)) settings.push_back(nats);
  return settings;
}

}  // namespace vernier::server
