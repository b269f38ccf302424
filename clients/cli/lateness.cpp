#include "clients/cli/lateness.h"

#include <fmt/core.h>

#include "clients/cli/terminal.h"

namespace vernier::cli {
namespace {

using namespace std::chrono_literals;

constexpr auto kOnTime = 100ms;
constexpr auto kLate = 1s;
constexpr auto kBetweenWarnings = 30s;

}  // namespace

bool Lateness::is_on_time(Seconds behind) { return behind < kOnTime; }

void Lateness::note(Seconds behind, std::string_view why) {
  if (is_on_time(behind) && std::exchange(owes_all_clear_, false)) {
    tell(stream_ + ": has caught up with real time");
  }
  if (behind < kLate) return;
  const auto now = std::chrono::steady_clock::now();
  if (warned_ && now - *warned_ < kBetweenWarnings) return;
  warned_ = now;
  owes_all_clear_ = true;
  warn(fmt::format("{}: has fallen {:.1f} s behind real time. {}", stream_, behind.count(), why));
}

}  // namespace vernier::cli
