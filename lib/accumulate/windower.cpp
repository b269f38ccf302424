#include "accumulate/windower.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "accumulate/check.h"
#include "fail.h"
#include "utc.h"

namespace vernier {
namespace {

// Leaves room to add a hop or a window to any index.
constexpr std::uint64_t kMaxIndex = std::uint64_t{1} << 62U;
constexpr std::uint64_t kNever = std::numeric_limits<std::uint64_t>::max();

// With no hop to align to, a window is met to within one of this many blocks.
constexpr std::uint64_t kClockBlocks = 16;

std::uint64_t next_multiple(std::uint64_t index, std::uint64_t step) {
  return (index / step + 1) * step;
}

std::uint64_t clock_block(const WindowSettings& settings) {
  return std::max<std::uint64_t>(settings.snapshots / kClockBlocks, 1);
}

}  // namespace

void check_window(const WindowSettings& settings) {
  if (std::max(settings.snapshots, settings.hop) > kMaxIndex) {
    fail(Error::Code::kLimit, "A window or hop is past the limit of 2^62 snapshots. Shorten it.");
  }
  const std::uint64_t least_hop = (settings.snapshots + kMaxHopsPerWindow - 1) / kMaxHopsPerWindow;
  if (settings.hop != 0 && settings.hop < least_hop) {
    fail(Error::Code::kLimit,
         "A window of {} snapshots is more than {} hops of {}. Raise the hop to at least {}.",
         settings.snapshots, kMaxHopsPerWindow, settings.hop, least_hop);
  }
}

std::uint64_t Windower::Lapse::within(std::uint64_t from, std::uint64_t to) const {
  return std::min(std::max(end, from), to) - std::min(std::max(first, from), to);
}

Windower::Windower(const StreamSettings& settings)
    : sensors_(settings.ruler.sensors()),
      format_(settings.format),
      settings_(settings.window),
      sample_rate_(settings.sample_rate),
      names_(settings.ruler, settings.estimator.channel_numbers),
      open_block_(sensors_, format_),
      channelizer_(settings.wideband ? std::optional<Channelizer>(settings) : std::nullopt),
      history_(settings, plan()) {
  check_window(settings_);
}

Windower::State Windower::state(std::uint64_t from) const {
  return {place_, open_block_.state(), channelizer_ ? channelizer_->state() : Channelizer::State(),
          closed_blocks_.state(from), history_.state()};
}

void Windower::restore(State state) {
  const Place& place = state.place;
  BlockQueue closed_blocks(std::move(state.closed_blocks));
  if (place.next > kMaxIndex || std::max(place.total, place.block_first) > place.next ||
      closed_blocks.first().value_or(0) > place.next || place.lapse.first > place.lapse.end ||
      state.history.carry.total > place.total) {
    refuse("The stream's indices contradict one another.");
  }
  count_snapshots(state.open_block.waiting, sensors_, format_);
  check_values(state.open_block.waiting, sensors_, format_, 0);
  if (channelizer_) channelizer_->restore(std::move(state.channelizer));
  history_.restore(std::move(state.history), plan());
  open_block_.restore(std::move(state.open_block));
  closed_blocks_ = std::move(closed_blocks);
  place_ = place;
}

Admitted Windower::admit(const Batch& batch, std::int64_t arrival_ns) {
  const std::uint64_t first = batch.first.value_or(place_.next);
  const std::size_t count = count_snapshots(batch.samples, sensors_, format_);
  if (first > kMaxIndex - count) {
    fail(Error::Code::kLimit, "A batch at index {} is past the limit of 2^62. Count from 0.",
         first);
  }
  check_values(batch.samples, sensors_, format_, first, names_);
  if (count == 0 || first + count <= place_.next) return {{}, place_.next};

  if (const std::uint64_t end = std::min(first, std::exchange(had_, 0)); end > place_.next) {
    place_.lapse = {place_.next, end};
  }
  if (batch.time_ns != 0) {
    place_.anchor = {first, batch.time_ns};
  } else if (!place_.anchor || sample_rate_ == 0) {
    place_.anchor = {first, arrival_ns};
  }
  const std::uint64_t resent = place_.next - std::min(first, place_.next);
  return {batch.samples.subspan(resent * sensors_ * sample_bytes(format_)), first + resent};
}

std::optional<Window> Windower::consume(Admitted& admitted) {
  const std::size_t snapshot_bytes = sensors_ * sample_bytes(format_);
  while (!admitted.samples.empty()) {
    std::uint64_t target = admitted.first;
    if (target > place_.next) {
      // A gap. Only the hop in progress can hold something new; the later ones are jumped over.
      if (place_.uncovered) target = std::min(target, hop_end());
      place_.skipped += target - place_.next;
      place_.forgotten += place_.lapse.within(place_.next, target);
      if (channelizer_) channelizer_->interrupt();
    } else {
      const std::uint64_t count = std::min<std::uint64_t>(
          {admitted.samples.size() / snapshot_bytes, std::min(hop_end(), block_end()) - place_.next,
           history_.room(open_block_.count(), place_.total)});
      const auto taken = admitted.samples.first(count * snapshot_bytes);
      open_block_.add(taken, admitted.samples.size() - taken.size());
      if (channelizer_) channelizer_->add(taken);
      target += count;
      admitted = {admitted.samples.subspan(taken.size()), target};
      place_.total += count;
      place_.uncovered = true;
      place_.last_time_ns = time_of(target - 1);
    }
    if (auto window = move_to(target)) return window;
  }
  return std::nullopt;
}

std::optional<Window> Windower::move_to(std::uint64_t index) {
  const bool ends_hop = index == hop_end();
  const bool ends_block = index >= block_end();
  place_.next = index;
  // Dropping first makes the order of additions the same wherever batches happen to end.
  closed_blocks_.drop_before(window_start());
  if (ends_block) {
    BlockSums sums{open_block_.take()};
    if (channelizer_) sums.bands = channelizer_->take();
    history_.carry_over({sums.sums, sums.bands});
    const std::uint64_t first = std::exchange(place_.block_first, index);
    if (first >= window_start()) closed_blocks_.push(first, std::move(sums));
  }
  close_stretch_if_due();
  return ends_hop ? flush() : std::nullopt;
}

void Windower::close_stretch_if_due() {
  if (!history_.is_due(open_block_.count(), place_.total)) return;
  const auto bands = channelizer_ ? std::span(channelizer_->sums()) : std::span<const BandSums>();
  history_.close_stretch({open_block_.summed(), bands}, place_.next, place_.total, window_start());
}

std::optional<Window> Windower::flush() {
  return place_.uncovered ? std::optional(window()) : std::nullopt;
}

Window Windower::window() {
  place_.uncovered = false;
  Window window{{open_block_.sums()}, closed_blocks_.first().value_or(place_.block_first),
                place_.total,         0,
                place_.last_time_ns,  place_.next};
  if (channelizer_) {
    window.bands = channelizer_->sums();
    window.plan = channelizer_->plan();
  }
  Stretch latest = history_.in_progress({window.sums, window.bands});
  closed_blocks_.add_to(window);
  window.stretches = history_.divide({window.sums, window.bands}, window.first, std::move(latest));
  if (settings_.hop != 0 && place_.next % settings_.hop == 0) window.first = window_start();
  window.missing =
      std::max(place_.next - window.first - window.sums.count, std::exchange(place_.skipped, 0));
  window.forgotten =
      std::max(place_.lapse.within(window.first, place_.next), std::exchange(place_.forgotten, 0));
  return window;
}

std::uint64_t Windower::hop_end() const {
  return settings_.hop == 0 ? kNever : next_multiple(place_.next, settings_.hop);
}

// Blocks end wherever a window will begin or end.
std::uint64_t Windower::block_end() const {
  const std::uint64_t length = settings_.snapshots;
  if (length == 0) return kNever;
  if (settings_.hop == 0) return next_multiple(place_.next, clock_block(settings_));
  const std::uint64_t end = hop_end();
  if (length < settings_.hop) return end - (end - place_.next - 1) / length * length;
  return std::min(end, next_multiple(place_.next + length, settings_.hop) - length);
}

std::uint64_t Windower::window_start() const {
  return settings_.snapshots == 0 ? 0 : place_.next - std::min(place_.next, settings_.snapshots);
}

std::int64_t Windower::time_of(std::uint64_t index) const {
  return time_after(place_.anchor->time_ns, index - place_.anchor->index, sample_rate_);
}

std::size_t Windower::window_bytes(const StreamSettings& stream) {
  const std::size_t sensors = stream.ruler.sensors();
  const std::size_t bands = stream.wideband ? default_layout(stream).bins.size() : 0;
  return (1 + bands) * sums_bytes(sensors) + History::window_bytes(sensors);
}

std::size_t Windower::memory_bytes(const StreamSettings& stream) {
  const WindowSettings& settings = stream.window;
  const std::size_t sensors = stream.ruler.sensors();
  std::size_t blocks = 0;
  if (settings.snapshots != 0 && settings.hop == 0) {
    blocks = settings.snapshots / clock_block(settings) + 2;
  } else if (settings.snapshots != 0) {
    const std::size_t per_hop = settings.snapshots % settings.hop == 0 ? 1 : 2;
    blocks = (settings.snapshots / settings.hop + 2) * per_hop;
  }
  const BandLayout layout = stream.wideband ? default_layout(stream) : BandLayout();
  const std::size_t bands = layout.bins.size();
  const std::size_t frames = 2 * (sensors + 1) * layout.frame * sizeof(Complex);
  return Chunker::memory_bytes(sensors, stream.format) + frames +
         (blocks + 1) * (1 + bands) * sums_bytes(sensors) + History::memory_bytes(sensors, bands);
}

}  // namespace vernier
