// One table of settings serves the configuration file and the flags.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "server/config/config.h"

namespace vernier::server {

/// Each `set` throws Error, whose message reads on from the name of the key or the flag.
struct Setting {
  struct Number {
    std::size_t* value;
    std::int64_t least;
    std::int64_t most;
    unsigned shift = 0;  ///< 20 for a number of MiB that is kept in bytes

    void set(std::int64_t given) const;
  };
  struct Text {
    std::string* value;
    void (*check)(std::string_view) = nullptr;
    bool is_path = false;

    void set(const std::string& given) const;
  };
  struct List {
    std::vector<std::string>* values;
    void (*check)(std::string_view);

    void set(const std::vector<std::string>& given) const;
  };

  /// As a flag gives it. A switch ignores the text, and a list has commas.
  void set(const std::string& text) const;

  std::string_view key;
  std::string_view flag;  ///< with a word for its value, such as "--state DIR"; empty: it has none
  std::variant<Number, Text, List, bool*> target;
  std::string_view help = {};
};

/// They point into `config`.
std::vector<Setting> settings_of(Config& config);

}  // namespace vernier::server
