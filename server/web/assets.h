// The dashboard's files, which the build embeds so that the page needs no disk and no internet.
#pragma once

#include <optional>
#include <string_view>

namespace vernier::server {

struct Asset {
  std::string_view type;  ///< for Content-Type
  std::string_view body;
};

/// `path` is such as "/app.js". "/" gives the page itself.
std::optional<Asset> find_asset(std::string_view path);

}  // namespace vernier::server
