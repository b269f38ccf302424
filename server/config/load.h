#pragma once

#include <map>
#include <string>

#include "server/config/config.h"

namespace vernier::server {

/// Where the configuration comes from, at the start and on each SIGHUP.
struct ConfigSource {
  /// The defaults, then the file, then the flags. Throws Error.
  Config load() const;

  std::string file;
  std::map<std::string, std::string> flags;  ///< by their settings' keys
};

/// With budgets that fit the memory which this process may use.
Config default_config();

}  // namespace vernier::server
