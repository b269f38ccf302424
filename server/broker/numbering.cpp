#include "server/broker/numbering.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "fingerprint.h"
#include "utc.h"

namespace vernier::server {
namespace {

// No daemon numbers a window in less than a microsecond.
constexpr double kLeastWindowNs = 1e3;

// For a clock that was set back while the machine was down.
constexpr double kClockMarginNs = 60e9;

// Each channel's power and its product with the first depend on all its samples, so the other pairs
// need not be read. The time is left out, since that of arrival differs when a batch is resent.
std::uint64_t window_digest(const Window& window, bool ends_capture) {
  const std::array<std::uint64_t, 4> place = {window.first, window.end, window.total,
                                              ends_capture ? 1U : 0U};
  std::uint64_t digest = fingerprint(std::as_bytes(std::span(place)));
  for (std::size_t channel = 0; channel < window.sums.channels.size(); ++channel) {
    const std::array pairs = {window.sums.pair(channel, channel), window.sums.pair(channel, 0)};
    digest = fingerprint(std::as_bytes(std::span(pairs)), digest);
  }
  return digest;
}

std::uint64_t highest(std::uint64_t last, const Spent& spent) {
  return std::max({last, spent.ahead.empty() ? 0 : spent.ahead.back().sequence, spent.ceiling});
}

}  // namespace

void Numbering::expect_resend(bool resends) {
  resends_ = resends;
  spent_.diverged |= !resends && spent_.ceiling > last_;
}

void Numbering::end_resend() {
  if (!is_behind()) spent_ = {};
}

bool Numbering::is_behind() const {
  return !spent_.ahead.empty() || (spent_.ceiling > last_ && (spent_.diverged || !resends_));
}

Numbering::Number Numbering::take(const Window& window, bool ends_capture) {
  const std::uint64_t digest = window_digest(window, ends_capture);
  auto& ahead = spent_.ahead;
  const auto known = std::find_if(ahead.begin(), ahead.end(),
                                  [&](const Issued& issued) { return issued.digest == digest; });
  if (known != ahead.end()) {
    last_ = known->sequence;
    ahead.erase(ahead.begin(), std::next(known));
    return {{last_, digest}, false};
  }
  if (is_behind()) last_ = highest(last_, std::exchange(spent_, {}));
  return {{++last_, digest}, true};
}

void add_spent(Checkpoint& checkpoint, std::span<const Issued> issued) {
  auto& ahead = checkpoint.spent.ahead;
  const std::uint64_t last = checkpoint.last_sequence();
  for (const Issued& each : issued) {
    if (each.sequence > (ahead.empty() ? last : ahead.back().sequence)) ahead.push_back(each);
  }
}

void add_unknown_spent(Checkpoint& checkpoint) {
  const double elapsed_ns =
      std::abs(static_cast<double>(unix_time_ns()) - static_cast<double>(checkpoint.saved_ns));
  Spent& spent = checkpoint.spent;
  const std::uint64_t last = checkpoint.last_sequence();
  // The stream may have jumped over an earlier ceiling since.
  spent.diverged = spent.ceiling > last;
  spent.ceiling =
      highest(last, spent) + std::llround((elapsed_ns + kClockMarginNs) / kLeastWindowNs);
}

}  // namespace vernier::server
