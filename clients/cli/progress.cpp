#include "clients/cli/progress.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "clients/cli/terminal.h"
#include "text.h"

namespace vernier::cli {

using namespace std::chrono_literals;

Progress::Progress(std::string name, std::uint64_t first, std::optional<std::uint64_t> total,
                   bool quiet, std::chrono::seconds delay)
    : name_(std::move(name)),
      first_(first),
      total_(total),
      quiet_(quiet),
      redraw_(errors_go_to_terminal()),
      shown_(start_ + delay) {}

void Progress::update(std::uint64_t reached, std::string_view remark) {
  if (quiet_ || Clock::now() - shown_ < (redraw_ ? 100ms : 5000ms)) return;
  shown_ = Clock::now();
  if (redraw_) {
    // With wrapping off, since a line that wrapped could not be redrawn.
    std::fputs(fmt::format("\r\x1b[K\x1b[?7l{}{}\x1b[?7h", line(reached), remark).c_str(), stderr);
    drawn_ = true;
  } else {
    tell(line(reached).append(remark));
  }
}

void Progress::erase() {
  if (std::exchange(drawn_, false)) std::fputs("\r\x1b[K", stderr);
}

void Progress::finish(std::uint64_t reached) const {
  if (!quiet_) tell(line(reached) + ", done");
}

std::string Progress::line(std::uint64_t reached) const {
  const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
  const auto rate = static_cast<std::uint64_t>(static_cast<double>(reached - first_) / seconds);
  const std::string share =
      total_ >= std::max<std::uint64_t>(reached, 1)
          ? fmt::format(" of {} ({} %)", grouped(*total_), 100 * reached / *total_)
          : "";
  return fmt::format("{}: {}{} snapshots in {:.1f} s, {} a second", name_, grouped(reached), share,
                     seconds, grouped(rate));
}

}  // namespace vernier::cli
