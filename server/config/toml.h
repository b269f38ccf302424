#pragma once

#include <filesystem>
#include <string_view>

#include "server/config/config.h"

namespace vernier::server {

/// Sets what the text names. Relative paths in it count from the folder of `file`.
/// Throws Error, which names the file, the line and the key, and never quotes a secret.
void read_toml(std::string_view text, const std::filesystem::path& file, Config& config);

}  // namespace vernier::server
