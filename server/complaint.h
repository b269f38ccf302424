#pragma once

#include <spdlog/spdlog.h>

#include <chrono>
#include <optional>
#include <string_view>
#include <utility>

namespace vernier::server {

/// Logs a lasting fault at most once a minute, and logs its end. For one thread at a time.
class Complaint {
 public:
  void raise(std::string_view message) {
    const auto now = std::chrono::steady_clock::now();
    if (logged_ && now - *logged_ < std::chrono::minutes(1)) return;
    logged_ = now;
    open_ = true;
    spdlog::error("{}", message);
  }

  void settle(std::string_view message) {
    if (std::exchange(open_, false)) spdlog::info("{}", message);
  }

 private:
  std::optional<std::chrono::steady_clock::time_point> logged_;
  bool open_ = false;
};

}  // namespace vernier::server
