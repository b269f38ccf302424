#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "server/daemon.h"
#include "vernier/error.h"

namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

void add_size(CLI::App& app, const std::string& name, std::size_t& bytes, std::size_t most_mib,
              const std::string& help) {
  app.add_option_function<std::size_t>(
         name, [&bytes](std::size_t mib) { bytes = mib << 20U; }, help)
      ->check(CLI::Range(std::size_t{1}, most_mib))
      ->default_str(std::to_string(bytes >> 20U));
}

int run(int argc, char** argv) {
  vernier::server::Config config;
  vernier::server::Limits& limits = config.limits;
  std::string http = "off";
  std::string level = "info";
  CLI::App app("Takes snapshots from sparse sensor arrays, and publishes what they hear.",
               "vernierd");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "vernierd " VERNIER_VERSION);
  app.add_option("--listen", config.listen, "HOST:PORT for clients; port 0 takes a free one");
  app.add_option("--http", http, "This version has no web side, so it is always off");
  app.add_flag("--insecure", config.insecure, "Allow an address beyond loopback");
  app.add_option("--log-level", level, "How much to log")
      ->check(CLI::IsMember({"debug", "info", "warn", "error"}));
  app.add_option("--max-streams", limits.streams, "Streams")->check(CLI::Range(1, 1 << 20));
  app.add_option("--max-connections", limits.connections, "Connections")
      ->check(CLI::Range(1, 1 << 20));
  add_size(app, "--max-message-mib", limits.message_bytes, 1024, "Size of one request");
  add_size(app, "--queue-mib", limits.queue_bytes, 1U << 16U, "Estimates waiting for one reader");
  add_size(app, "--memory-mib", limits.memory_bytes, 1U << 24U, "Budget for all streams' sums");
  app.add_option("--record-dir", config.record_folder, "Where to record streams, on request")
      ->check(CLI::ExistingDirectory);
  add_size(app, "--record-mib", limits.record_bytes, 1U << 30U, "Cap on all recordings together");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kWrongUsage;
  }
  spdlog::set_level(spdlog::level::from_str(level));
  if (http != "off") spdlog::warn("this version has no web side, so --http is ignored");
  vernier::server::run_daemon(config);
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    std::signal(SIGPIPE, SIG_IGN);
    spdlog::set_default_logger(spdlog::stderr_color_mt("vernierd"));
    spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %^%l%$ %v");
    return run(argc, argv);
  } catch (const vernier::Error& error) {
    spdlog::critical("{}", error.what());
    return error.code() == vernier::Error::Code::kBadRequest ? kWrongUsage : kFailed;
  } catch (const std::exception& error) {
    spdlog::critical("{}", error.what());
    return kFailed;
  }
}
