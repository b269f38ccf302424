#include "clients/cli/command.h"

#include <CLI/CLI.hpp>

#include "accumulate/kernel_choice.h"
#include "clients/cli/terminal.h"
#include "fail.h"

namespace vernier::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

}  // namespace

void Flags::positional(const std::string& name, std::vector<std::string>& values, bool required,
                       const std::string& help) const {
  app_.add_option(name, values, help)->required(required)->type_name("");
}

void Flags::toggle(const std::string& name, bool& value, const std::string& help) const {
  app_.add_flag(name, value, help)->group(group_);
}

void Flags::add(const std::string& usage, const Reader& read, const std::string& help) const {
  const std::string name = usage.substr(0, usage.find(' '));
  const auto read_or_name_flag = [name, read](const std::string& given) {
    try {
      read(given);
    } catch (const Error& error) {
      refuse("{}: {}", name, error.what());
    }
  };
  app_.add_option_function<std::string>(name, read_or_name_flag, help)
      ->type_name(usage.substr(name.size() + 1))
      ->group(group_);
}

void Flags::repeated(const std::string& usage, const Reader& read, const std::string& help) const {
  add(usage, read, help);
  app_.get_option(usage.substr(0, usage.find(' ')))->trigger_on_parse();
}

int dispatch(const std::vector<NamedCommand>& commands, int argc, char** argv) {
  CLI::App app("Toeplitz covariance, spectrum and directions from sparse sensor arrays.",
               "vernier");
  if (const std::string& warning = kernel_choice().warning; !warning.empty()) warn(warning);
  app.set_version_flag("--version", version_text("vernier " VERNIER_VERSION));
  app.require_subcommand(0, 1);
  for (const auto& [name, summary, command] : commands) {
    command->declare(Flags(*app.add_subcommand(name, summary)));
  }
  int status = kWrongUsage;
  try {
    app.parse(argc, argv);
    for (const auto& [name, summary, command] : commands) {
      if (!app.got_subcommand(name)) continue;
      command->prepare();
      status = kFailed;
      command->run();
      return 0;
    }
    std::cerr << app.help();
  } catch (const CLI::ParseError& error) {
    if (app.exit(error) == 0) return 0;
  } catch (const UsageError& error) {
    tell(error.what());
    return kWrongUsage;
  } catch (const std::exception& error) {
    tell(error.what());
  }
  return status;
}

}  // namespace vernier::cli
