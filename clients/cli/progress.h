#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace vernier::cli {

/// How far a stream has come, on standard error: one line redrawn on a terminal, and a new line
/// every few seconds elsewhere.
class Progress {
 public:
  Progress(std::string name, std::uint64_t first, std::optional<std::uint64_t> total, bool quiet);

  void update(std::uint64_t reached);
  void finish(std::uint64_t reached) const;

 private:
  using Clock = std::chrono::steady_clock;

  std::string line(std::uint64_t reached) const;

  std::string name_;
  std::uint64_t first_;
  std::optional<std::uint64_t> total_;
  bool quiet_;
  bool redraw_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point shown_ = start_;
};

}  // namespace vernier::cli
