#include "clients/cli/lateness.h"

#include <fmt/core.h>

#include <algorithm>

#include "clients/cli/terminal.h"

namespace vernier::cli {
namespace {

using namespace std::chrono_literals;

constexpr Seconds kOnTime = 250ms;
constexpr Seconds kLate = 1s;
constexpr auto kBetweenWarnings = 30s;

// Sooner than that, only a lag that has grown this many times is told, or a clear relapse.
constexpr double kGrowth = 3;
constexpr Seconds kRelapse = 2s;

}  // namespace

bool Lateness::is_on_time(Seconds behind) { return behind < kOnTime; }

OpenOptions Lateness::watching(OpenOptions options) {
  options.on_receipt = [this](const Receipt& receipt) { note(receipt); };
  return options;
}

void Lateness::push(Producer& producer, std::span<const std::byte> samples, std::uint64_t snapshots,
                    std::int64_t time_ns, const std::optional<Timing>& timing) {
  announce(producer, snapshots, timing);
  producer.push(samples, time_ns);
}

void Lateness::announce(const Producer& producer, std::uint64_t snapshots,
                        const std::optional<Timing>& timing) {
  finishing_ = false;
  if (timing && snapshots != 0) unacknowledged_.push_back({producer.next() + snapshots, *timing});
  pushing_ = timing;
  push_start_ = Clock::now();
}

void Lateness::idle(Producer& producer) {
  pushing_.reset();
  producer.poll();
}

// The last snapshots are acknowledged apart from the flush, whose estimate is not their delay.
void Lateness::finish(Producer& producer) {
  finishing_ = true;
  pushing_.reset();
  if (!unacknowledged_.empty()) producer.poll();
  producer.flush(true);
  unacknowledged_.clear();
}

// The oldest snapshot under way left late and has waited since. The newest may have left later yet.
void Lateness::note(const Receipt& receipt) {
  while (!unacknowledged_.empty() && unacknowledged_.front().end <= receipt.next) {
    unacknowledged_.pop_front();
  }
  Timing worst;
  const auto consider = [&](const Timing& timing, Seconds waited) {
    if (timing.late + waited < worst.late) return;
    worst = {timing.late + waited,
             waited > timing.late ? std::string_view(why_daemon_) : timing.why, timing.span};
  };
  if (!unacknowledged_.empty()) consider(unacknowledged_.front().timing, receipt.waited);
  if (pushing_) consider(*pushing_, Clock::now() - push_start_);
  judge(worst.late, worst.span, worst.why);
}

void Lateness::judge(Seconds behind, Seconds span, std::string_view why) {
  // To run out of snapshots is not to catch up.
  if (is_on_time(behind) && !finishing_ && std::exchange(owes_all_clear_, false)) {
    tell(stream_ + ": has caught up with real time");
    worth_repeating_ = kRelapse;
  }
  if (behind < std::max(kLate, span)) return;
  const auto now = Clock::now();
  if (warned_ && now - *warned_ < kBetweenWarnings && behind < worth_repeating_) return;
  warned_ = now;
  worth_repeating_ = kGrowth * behind;
  owes_all_clear_ = true;
  warn(fmt::format("{}: has fallen {:.1f} s behind real time. {}", stream_, behind.count(), why));
}

}  // namespace vernier::cli
