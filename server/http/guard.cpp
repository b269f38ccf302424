#include "server/http/guard.h"

#include <arpa/inet.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "fail.h"
#include "text.h"

namespace vernier::server {
namespace {

std::string lower(std::string text) {
  for (char& letter : text) letter = static_cast<char>(std::tolower(letter & 0xff));
  return text;
}

std::string without_port(const std::string& host) {
  const std::size_t colon = host.find_last_not_of("0123456789");
  return colon != std::string::npos && host[colon] == ':' ? host.substr(0, colon) : host;
}

bool is_ip_address(const std::string& name) {
  in6_addr ignored{};
  if (name.starts_with('[') && name.ends_with(']')) {
    return inet_pton(AF_INET6, name.substr(1, name.size() - 2).c_str(), &ignored) == 1;
  }
  return inet_pton(AF_INET, name.c_str(), &ignored) == 1;
}

bool has(const std::vector<std::string>& list, const std::string& entry) {
  return std::find(list.begin(), list.end(), entry) != list.end();
}

}  // namespace

Guard::Guard(WebConfig config) : config_(std::move(config)) {
  std::array<char, 256> machine{};
  if (gethostname(machine.data(), machine.size() - 1) == 0)
    config_.hosts.emplace_back(machine.data());
  config_.hosts.emplace_back("localhost");
  for (std::string& host : config_.hosts) host = lower(host);
  for (std::string& origin : config_.origins) origin = lower(origin);
}

void Guard::check(const std::string& host, const std::string& origin) const {
  const std::string authority = lower(host);
  if (const std::string name = without_port(authority);
      !host.empty() && !is_ip_address(name) && !has(config_.hosts, name)) {
    fail(
        Error::Code::kUnauthorized,
        "The daemon does not answer to the name {}. Use its address, or add the name to web.hosts.",
        quote(name));
  }
  const std::string site = lower(origin);
  if (site.empty() || site == "http://" + authority || site == "https://" + authority ||
      has(config_.origins, site)) {
    return;
  }
  fail(Error::Code::kUnauthorized,
       "Pages from {} may not use the daemon. If they should, add that to web.origins.",
       quote(origin));
}

}  // namespace vernier::server
