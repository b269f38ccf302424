#include "server/config/load.h"

#include <algorithm>
#include <filesystem>

#include "capture/byte_source.h"
#include "fail.h"
#include "server/config/process.h"
#include "server/config/settings.h"
#include "server/config/toml.h"
#include "text.h"

namespace vernier::server {
namespace {

constexpr std::size_t kLargestFile = 16U << 20U;

void check(const Config& config) {
  if (config.tls.certificate.empty() != config.tls.key.empty()) {
    refuse("TLS needs both tls.certificate and tls.key. Give the other too.");
  }
  const NatsConfig& nats = config.nats;
  if (nats.certificate.empty() != nats.key.empty()) {
    refuse("NATS needs both nats.certificate and nats.key. Give the other too.");
  }
  if (nats.roles.empty()) refuse("nats.roles is empty. Give edge, worker or gateway.");
  if (nats.urls.empty() && nats.roles != NatsConfig().roles) {
    refuse("Roles belong to a fleet. Give --nats URL too.");
  }
  std::error_code ignored;
  if (!config.record_folder.empty() &&
      !std::filesystem::is_directory(config.record_folder, ignored)) {
    refuse("record_dir: the folder {} does not exist. Make it first.", quote(config.record_folder));
  }
}

}  // namespace

Config default_config() {
  // The rest is for the program itself, recent estimates, and what the allocator holds back.
  const std::size_t eighth = memory_cap() / 8 >> 20U << 20U;
  Config config;
  config.limits.memory_bytes = std::min(config.limits.memory_bytes, 3 * eighth);
  config.limits.buffer_bytes = std::min(config.limits.buffer_bytes, 2 * eighth);
  config.nats.spool_bytes = std::min(config.nats.spool_bytes, eighth / 2);
  return config;
}

Config ConfigSource::load() const {
  Config config = default_config();
  if (!file.empty()) {
    ByteSource source(file);
    const std::string_view text = source.peek(kLargestFile);
    if (text.size() == kLargestFile)
      refuse("{}: is too large to be a configuration.", source.name());
    read_toml(text, file, config);
  }
  for (const Setting& setting : settings_of(config)) {
    const auto given = flags.find(std::string(setting.key));
    try {
      if (given != flags.end()) setting.set(given->second);
    } catch (const Error& error) {
      refuse("{}: {}", setting.flag.substr(0, setting.flag.find(' ')), error.what());
    }
  }
  check(config);
  return config;
}

}  // namespace vernier::server
