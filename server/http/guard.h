#pragma once

#include <string>

#include "server/config/config.h"

namespace vernier::server {

/// Keeps other sites' pages away from the daemon. One could call it from the visitor's browser,
/// which shows in Origin, or point its own DNS name at it, which shows in Host.
class Guard {
 public:
  explicit Guard(WebConfig config);

  /// Throws Error. A header that is absent is empty.
  void check(const std::string& host, const std::string& origin) const;

 private:
  WebConfig config_;
};

}  // namespace vernier::server
