#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "clients/cli/parse.h"

namespace CLI {
class App;
}

namespace vernier::cli {

/// Where a command declares its flags. It keeps CLI11, which is slow to compile, to one file.
class Flags {
 public:
  using Reader = std::function<void(const std::string&)>;

  explicit Flags(CLI::App& app, std::string group = "Options")
      : app_(app), group_(std::move(group)) {}

  /// For flags that stand under their own heading in the help.
  Flags group(const std::string& heading) const { return Flags(app_, heading); }

  void positional(const std::string& name, std::vector<std::string>& values, bool required,
                  const std::string& help) const;
  void toggle(const std::string& name, bool& value, const std::string& help) const;

  /// `usage` is the flag and a word for its value, such as "--hop N".
  void add(const std::string& usage, const Reader& read, const std::string& help) const;

  /// For a flag that may be given several times. `read` gets each value in turn.
  void repeated(const std::string& usage, const Reader& read, const std::string& help) const;

  template <class Value>
  void text(const std::string& usage, Value& value, const std::string& help) const {
    add(
        usage, [&value](const std::string& given) { value = given; }, help);
  }

  template <class Value>
  void number(const std::string& usage, Value& value, const std::string& help) const {
    add(
        usage, [&value](const std::string& given) { value = parse_number(given); }, help);
  }

  template <class Value>
  void hertz(const std::string& usage, Value& value, const std::string& help) const {
    add(
        usage, [&value](const std::string& given) { value = parse_hertz(given); }, help);
  }

  template <class Whole>
  void whole(const std::string& usage, Whole& value, const std::string& help,
             std::uint64_t least = 0,
             std::uint64_t most = std::numeric_limits<Whole>::max()) const {
    add(
        usage,
        [&value, least, most](const std::string& given) {
          value = static_cast<Whole>(parse_whole(given, least, most));
        },
        help);
  }

 private:
  CLI::App& app_;
  std::string group_;
};

/// Wrong usage that shows only once a command is running.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Command {
 public:
  virtual ~Command() = default;

  virtual void declare(const Flags& flags) = 0;

  /// Checks the flags against one another. An Error from here means wrong usage.
  virtual void prepare() = 0;

  virtual void run() = 0;
};

struct NamedCommand {
  std::string name;
  std::string summary;
  std::shared_ptr<Command> command;
};

/// Runs the command that the arguments name. Returns 0 if done, 1 if failed, 2 on wrong usage.
int dispatch(const std::vector<NamedCommand>& commands, int argc, char** argv);

std::shared_ptr<Command> make_bridge();
std::shared_ptr<Command> make_calibrate();
std::shared_ptr<Command> make_estimate();
std::shared_ptr<Command> make_export();
std::shared_ptr<Command> make_info();
std::shared_ptr<Command> make_record();
std::shared_ptr<Command> make_replay();
std::shared_ptr<Command> make_ruler();
std::shared_ptr<Command> make_simulate();
std::shared_ptr<Command> make_steer();
std::shared_ptr<Command> make_streams();
std::shared_ptr<Command> make_watch();

}  // namespace vernier::cli
