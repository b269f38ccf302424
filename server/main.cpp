#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>

#include "accumulate/kernel_choice.h"
#include "server/config/process.h"
#include "server/config/settings.h"
#include "server/daemon.h"
#include "server/log.h"
#include "vernier/error.h"

namespace {

using namespace vernier::server;

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

std::string default_of(const Setting& setting) {
  if (const auto* number = std::get_if<Setting::Number>(&setting.target)) {
    return std::to_string(*number->value >> number->shift);
  }
  const auto* text = std::get_if<Setting::Text>(&setting.target);
  return text != nullptr ? *text->value : "";
}

void declare(CLI::App& app, const Setting& setting, ConfigSource& source) {
  const std::string name(setting.flag.substr(0, setting.flag.find(' ')));
  const std::string key(setting.key);
  const std::string help(setting.help);
  const auto note = [&source, key](const std::string& text) { source.flags[key] = text; };
  if (name == setting.flag) {
    app.add_flag_callback(
        name, [note] { note(""); }, help);
    return;
  }
  app.add_option_function<std::string>(name, note, help)
      ->type_name(std::string(setting.flag.substr(name.size() + 1)))
      ->default_str(default_of(setting))
      ->group(key.starts_with("limits.") ? "Limits"
              : key.starts_with("nats.") ? "Fleet"
                                         : "Options");
}

int run(int argc, char** argv) {
  CLI::App app("Takes snapshots from sparse sensor arrays, and publishes what they hear.",
               "vernierd");
  ConfigSource source;
  bool check = false;
  app.set_version_flag("--version", vernier::version_text("vernierd " VERNIER_VERSION));
  app.add_option("--config", source.file, "A TOML file; flags override it")->type_name("FILE");
  app.add_flag("--check", check, "Check the configuration, and exit");
  Config defaults = default_config();
  for (const Setting& setting : settings_of(defaults)) {
    if (!setting.flag.empty()) declare(app, setting, source);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kWrongUsage;
  }
  const Config config = source.load();
  if (check) {
    check_daemon(config);
    std::cout << "The configuration is sound.\n";
    return 0;
  }
  configure_log(config.log_level, config.log_json);
  return run_daemon(config, source) ? 0 : kFailed;
}

}  // namespace

int main(int argc, char** argv) {
  int status = kFailed;
  try {
    prepare_process();
    open_log();
    status = run(argc, argv);
  } catch (const vernier::Error& error) {
    spdlog::critical("{}", error.what());
    if (error.code() == vernier::Error::Code::kBadRequest) status = kWrongUsage;
  } catch (const std::exception& error) {
    spdlog::critical("{}", error.what());
  }
  close_log();
  return status;
}
