#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace vernier::cli {

/// Offline work shows no progress before this.
inline constexpr std::chrono::seconds kLongRun(1);

/// How far a stream has come, on standard error: one line redrawn on a terminal, and a new line
/// every few seconds elsewhere.
class Progress {
 public:
  /// It shows nothing until `delay` has passed.
  Progress(std::string name, std::uint64_t first, std::optional<std::uint64_t> total, bool quiet,
           std::chrono::seconds delay = {});

  /// `remark` ends the line.
  void update(std::uint64_t reached, std::string_view remark = {});

  /// Takes the line off the terminal, until the next update.
  void erase();

  void finish(std::uint64_t reached) const;

 private:
  using Clock = std::chrono::steady_clock;

  std::string line(std::uint64_t reached) const;

  std::string name_;
  std::uint64_t first_;
  std::optional<std::uint64_t> total_;
  bool quiet_;
  bool redraw_;
  bool drawn_ = false;
  Clock::time_point start_ = Clock::now();
  Clock::time_point shown_;
};

}  // namespace vernier::cli
