#include "clients/cli/tagged_radio.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/cli/terminal.h"
#include "clients/cli/tuning.h"
#include "utc.h"

namespace vernier::cli {
namespace {

// A radio whose clock nobody has set counts from 0, so any time before 2001 is its uptime.
bool is_unix_time(std::int64_t time_ns) { return time_ns >= 1'000'000'000'000'000'000; }

}  // namespace

TaggedRadio::TaggedRadio(std::string name, double sample_rate)
    : name_(std::move(name)), sample_rate_(sample_rate) {}

Delivery TaggedRadio::describe(std::uint64_t first, std::uint64_t count,
                               std::span<const RadioTag> tags) {
  const std::uint64_t expected = std::exchange(expected_, first + count).value_or(first);
  const bool started_anew = first < expected;
  if (started_anew) clock_.reset();
  Delivery delivery{.info = {}, .gap = started_anew ? 0 : first - expected};
  bool told_carrier = false;
  std::optional<Clock> now;
  for (const RadioTag& tag : tags) {
    told_carrier |= tag.center_frequency.has_value();
    center_frequency_ = tag.center_frequency.value_or(center_frequency_);
    if (tag.sample_rate) take_rate(*tag.sample_rate);
    if (tag.time_ns) now = {first, *tag.time_ns};
  }
  if (now) {
    delivery.gap += overflow_before(*now);
    clock_ = now;
  }
  if (started_anew && !told_carrier) {
    warn(name_ +
         ": the flowgraph has started anew, with no rx_freq tag. It is taken to be tuned as "
         "before; if it is not, the angles are wrong.");
  }
  delivery.info.center_frequency = center_frequency_;
  delivery.info.sample_rate = sample_rate_;
  delivery.info.time_ns = unix_time_at(first);
  // The count of snapshots says nothing of how long the flowgraph was away.
  if (started_anew && delivery.info.time_ns == 0) delivery.info.time_ns = unix_time_ns();
  delivery.stamped = now || started_anew;
  return delivery;
}

// The tag is the radio's, and passes unchanged through a block that decimates. So the user's rate
// wins, and then changes in proportion.
void TaggedRadio::take_rate(double tagged) {
  const double before = std::exchange(tagged_rate_, tagged);
  if (before == tagged) return;
  if (before != 0) {
    // By the old rate, which alone could tell, nothing is known to be lost.
    clock_.reset();
    sample_rate_ = sample_rate_ / before * tagged;
  } else if (sample_rate_ == 0) {
    sample_rate_ = tagged;
  } else if (!same_hertz(sample_rate_, tagged)) {
    warn(fmt::format("{}: says {:.10g}, but --sample-rate {:.10g} wins.", name_, tagged,
                     sample_rate_));
  }
}

// Samples that the radio dropped never became items, so only its clock shows them.
std::uint64_t TaggedRadio::overflow_before(const Clock& now) const {
  if (!clock_ || is_unix_time(now.time_ns) != is_unix_time(clock_->time_ns)) return 0;
  const std::int64_t due_ns = time_after(clock_->time_ns, now.index - clock_->index, sample_rate_);
  const double late = static_cast<double>(now.time_ns - due_ns) * sample_rate_ / 1e9;
  // Times are rounded to nanoseconds, and a decimator rounds a tag's place to an item.
  return late < 1.5 + sample_rate_ / 1e9 ? 0 : std::llround(std::min(late, 0x1p53));
}

// 0 leaves the time to the daemon.
std::int64_t TaggedRadio::unix_time_at(std::uint64_t index) const {
  if (!clock_ || !is_unix_time(clock_->time_ns) || (sample_rate_ == 0 && index != clock_->index))
    return 0;
  return time_after(clock_->time_ns, index - clock_->index, sample_rate_);
}

}  // namespace vernier::cli
