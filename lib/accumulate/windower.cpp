#include "accumulate/windower.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "accumulate/check.h"
#include "accumulate/detection_frame.h"
#include "accumulate/scan_plan.h"
#include "accumulate/spectrum_shape.h"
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

std::uint64_t hop_end(const WindowSettings& settings, std::uint64_t index) {
  return settings.hop == 0 ? kNever : next_multiple(index, settings.hop);
}

// Blocks end wherever a window will begin or end.
std::uint64_t block_end(const WindowSettings& settings, std::uint64_t index) {
  const std::uint64_t length = settings.snapshots;
  if (length == 0) return kNever;
  if (settings.hop == 0) return next_multiple(index, clock_block(settings));
  const std::uint64_t end = hop_end(settings, index);
  if (length < settings.hop) return end - (end - index - 1) / length * length;
  return std::min(end, next_multiple(index + length, settings.hop) - length);
}

std::uint64_t next_cut(const WindowSettings& settings, std::uint64_t index) {
  return std::min(hop_end(settings, index), block_end(settings, index));
}

void check_index(std::uint64_t first, std::uint64_t count) {
  if (first <= kMaxIndex - count) return;
  fail(Error::Code::kLimit, "A batch at index {} is past the limit of 2^62. Count from 0.", first);
}

std::uint64_t hop_start(const WindowSettings& settings, std::uint64_t index) {
  return settings.hop == 0 ? 0 : index - index % settings.hop;
}

// How many more detections the frame can take.
std::uint64_t room_in(const Detections& frame, std::size_t sensors, SampleFormat format) {
  const std::size_t snapshot_bytes = sensors * sample_bytes(format);
  return frame_limit(snapshot_bytes) - frame.samples.size() / snapshot_bytes;
}

// Makes an empty window that of these detections.
void cover(Detections frame, const WindowSettings& settings, Window& window) {
  Chunker chunker(window.sums.channels.size(), window.sums.format);
  chunker.add(frame.samples);
  window.sums = chunker.take();
  window.first = frame.runs.empty() ? window.end : frame.runs.front().first;
  if (settings.hop != 0) window.first = hop_start(settings, window.first);
  window.detections = std::move(frame);
}

// A frame across the edge of a window lets a burst that ended there be heard in the next one. If
// frames start afresh, about one in each hop is lost, so the hop must have many.
bool frames_start_at_hops(const WindowSettings& settings, std::size_t frame) {
  constexpr std::uint64_t kLeastFrames = 16;
  return settings.hop >= kLeastFrames * frame && settings.snapshots % settings.hop == 0;
}

// Of one block, beside its sums and sub-bands.
std::size_t spectrum_bytes(const StreamSettings& stream) {
  if (!stream.scan) return 0;
  return sizeof(double) *
         plane_values(no_spectrum(scan_frame(stream), stream.ruler.sensors(), stream.format));
}

}  // namespace

// The clock's windows are only met roughly, so sums may run past the end of one of their blocks.
void check_sums_fit(const WindowSettings& settings, bool wideband, std::uint64_t first,
                    std::uint64_t snapshots) {
  if (wideband)
    refuse(
        "A wideband stream must split its samples, so it takes no sums. Send the samples, or leave "
        "out --band.");
  check_index(first, snapshots);
  if (settings.hop != 0 ? first + snapshots <= next_cut(settings, first)
                        : settings.snapshots == 0 || snapshots <= settings.snapshots)
    return;
  refuse(
      "A hop or a window ends among the snapshots from {} to {}, whose sums cannot be split. Make "
      "--hop and --window multiples of the {} snapshots in one covariance.",
      first, first + snapshots - 1, snapshots);
}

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
  if (settings.scan) spectrometer_.emplace(scan_frame(settings), sensors_, format_);
  if (has_onsets(settings)) onsets_.emplace(settings);
  if (!settings.detections) return;
  check_frame_hop(settings);
  detections_.emplace();
}

Windower::State Windower::state(std::uint64_t from) const {
  return {place_,
          open_block_.state(),
          channelizer_ ? channelizer_->state() : Channelizer::State(),
          closed_blocks_.state(from),
          history_.state(),
          spectrometer_ ? spectrometer_->state() : Spectrometer::State(),
          detections_.value_or(Detections()),
          onsets_ ? onsets_->state() : OnsetFinder::State()};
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
  if (spectrometer_) spectrometer_->restore(std::move(state.spectrometer), place.next);
  if (onsets_) onsets_->restore(std::move(state.onsets), place.next);
  if (detections_) {
    check_frame(state.detections, sensors_, format_, hop_start(settings_, place.next), place.next);
    if (room_in(state.detections, sensors_, format_) == 0) refuse("Its frame should have ended.");
    detections_ = std::move(state.detections);
  }
  history_.restore(std::move(state.history), plan());
  open_block_.restore(std::move(state.open_block));
  closed_blocks_ = std::move(closed_blocks);
  place_ = place;
}

Admitted Windower::admit(const Batch& batch, std::int64_t arrival_ns) {
  const std::uint64_t first = batch.first.value_or(place_.next);
  const std::size_t count = count_snapshots(batch.samples, sensors_, format_);
  check_index(first, count);
  check_values(batch.samples, sensors_, format_, first, names_);
  if (count == 0 || first + count <= place_.next) return {{}, place_.next};
  note_arrival(first, batch.time_ns, arrival_ns);
  const std::uint64_t resent = place_.next - std::min(first, place_.next);
  return {batch.samples.subspan(resent * sensors_ * sample_bytes(format_)), first + resent};
}

void Windower::note_arrival(std::uint64_t first, std::int64_t time_ns, std::int64_t arrival_ns) {
  if (const std::uint64_t end = std::min(first, std::exchange(had_, 0)); end > place_.next) {
    place_.lapse = {place_.next, end};
  }
  if (time_ns != 0) {
    place_.anchor = {first, time_ns};
  } else if (!place_.anchor || sample_rate_ == 0) {
    place_.anchor = {first, arrival_ns};
  }
}

std::optional<Window> Windower::consume(Admitted& admitted) {
  const std::size_t snapshot_bytes = sensors_ * sample_bytes(format_);
  while (!admitted.samples.empty()) {
    if (admitted.first > place_.next) {
      if (auto window = skip_toward(admitted.first)) return window;
      continue;
    }
    const std::uint64_t count = std::min<std::uint64_t>(
        {admitted.samples.size() / snapshot_bytes, next_cut(settings_, place_.next) - place_.next,
         detections_ ? room_in(*detections_, sensors_, format_)
                     : history_.room(open_block_.count(), place_.total)});
    const auto taken = admitted.samples.first(count * snapshot_bytes);
    if (detections_) {
      append(*detections_, taken, {admitted.first, count});
    } else {
      open_block_.add(taken, admitted.samples.size() - taken.size());
    }
    if (channelizer_) channelizer_->add(taken);
    if (spectrometer_) spectrometer_->add(taken, admitted.first);
    if (onsets_) onsets_->add(taken, admitted.first);
    admitted = {admitted.samples.subspan(taken.size()), admitted.first + count};
    if (auto window = pass(count)) return window;
  }
  return std::nullopt;
}

std::vector<Window> Windower::add(SummedBatch batch, std::int64_t arrival_ns) {
  const std::uint64_t first = batch.first.value_or(place_.next);
  const std::uint64_t count = batch.sums.count;
  check_takes_sums(spectrometer_.has_value(), detections_.has_value());
  check_sums_fit(settings_, channelizer_.has_value(), first, count);
  if (first + count <= place_.next) return {};
  if (first < place_.next) {
    refuse(
        "The stream has the snapshots before {}, and sums of those from {} to {} cannot be split "
        "there. Resend sums as they first came.",
        place_.next, first, first + count - 1);
  }
  note_arrival(first, batch.time_ns, arrival_ns);
  std::vector<Window> windows;
  while (first > place_.next) {
    if (auto window = skip_toward(first)) windows.push_back(*std::move(window));
  }
  // What the open block holds must not take long sums with it, out of their window.
  if (settings_.hop == 0 && settings_.snapshots != 0 &&
      first + count - place_.block_first > settings_.snapshots)
    close_block();
  open_block_.add(std::move(batch.sums));
  if (auto window = pass(count)) windows.push_back(*std::move(window));
  // Sums leave no chunk unfinished, so a stretch may end after any.
  close_stretch_if_due(0);
  return windows;
}

// Only the hop in progress can hold something new; the later ones are jumped over.
std::optional<Window> Windower::skip_toward(std::uint64_t index) {
  if (place_.uncovered) index = std::min(index, hop_end(settings_, place_.next));
  place_.skipped += index - place_.next;
  place_.forgotten += place_.lapse.within(place_.next, index);
  if (channelizer_) channelizer_->interrupt();
  if (onsets_) onsets_->interrupt();
  return move_to(index);
}

// Over snapshots that the open block has just taken.
std::optional<Window> Windower::pass(std::uint64_t snapshots) {
  place_.total += snapshots;
  place_.uncovered = true;
  place_.last_time_ns = time_of(place_.next + snapshots - 1);
  return move_to(place_.next + snapshots);
}

std::optional<Window> Windower::move_to(std::uint64_t index) {
  const bool ends_hop = index == hop_end(settings_, place_.next);
  const bool leaves_hop = index >= hop_end(settings_, place_.next);
  const bool ends_block = index >= block_end(settings_, place_.next);
  place_.next = index;
  if (detections_) {
    const bool is_full = room_in(*detections_, sensors_, format_) == 0;
    if (place_.uncovered && (ends_hop || is_full)) return window();
    // A gap has ended a frame of which a flush has published all.
    if (leaves_hop) {
      detections_.emplace();
      place_.block_first = index;
    }
    return std::nullopt;
  }
  // Dropping first makes the order of additions the same wherever batches happen to end.
  closed_blocks_.drop_before(window_start());
  if (ends_block) close_block();
  close_stretch_if_due(open_block_.count());
  return ends_hop ? flush() : std::nullopt;
}

void Windower::close_block() {
  BlockSums sums{open_block_.take()};
  if (channelizer_) sums.bands = channelizer_->take();
  if (spectrometer_) {
    sums.spectrum = spectrometer_->take();
    if (frames_start_at_hops(settings_, sums.spectrum.frame)) spectrometer_->interrupt();
  }
  history_.carry_over({sums.sums, sums.bands});
  const std::uint64_t first = std::exchange(place_.block_first, place_.next);
  if (first >= window_start()) closed_blocks_.push(first, std::move(sums));
}

void Windower::close_stretch_if_due(std::uint64_t count) {
  if (!history_.is_due(count, place_.total)) return;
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
  if (spectrometer_) window.spectrum = spectrometer_->sums();
  Stretch latest = history_.in_progress({window.sums, window.bands});
  closed_blocks_.add_to(window);
  window.spectrum.planes.resize(plane_values(window.spectrum));
  window.stretches = history_.divide({window.sums, window.bands}, window.first, std::move(latest));
  const bool ends_hop = settings_.hop != 0 && place_.next % settings_.hop == 0;
  if (ends_hop) window.first = window_start();
  if (onsets_) window.onsets = onsets_->for_window(window.first);
  // A flush within a hop leaves the frame of detections as it is, so that the hop's has them all.
  const bool frame_goes_on = detections_ && settings_.hop != 0 && !ends_hop;
  if (detections_) {
    cover(frame_goes_on ? *detections_ : std::exchange(*detections_, {}), settings_, window);
    if (!frame_goes_on) place_.block_first = place_.next;
  }
  window.missing = std::max(place_.next - window.first - window.sums.count, place_.skipped);
  window.forgotten = std::max(place_.lapse.within(window.first, place_.next), place_.forgotten);
  if (!frame_goes_on) place_.skipped = place_.forgotten = 0;
  return window;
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
  if (stream.detections) return sums_bytes(sensors) + frame_bytes(stream);
  return (1 + bands) * sums_bytes(sensors) + spectrum_bytes(stream) +
         History::window_bytes(sensors) + (has_onsets(stream) ? onset_bytes(stream) : 0);
}

std::size_t Windower::memory_bytes(const StreamSettings& stream) {
  const WindowSettings& settings = stream.window;
  const std::size_t sensors = stream.ruler.sensors();
  if (stream.detections) {
    check_frame_hop(stream);
    return Chunker::memory_bytes(sensors, stream.format) + frame_bytes(stream);
  }
  std::size_t blocks = 0;
  if (settings.snapshots != 0 && settings.hop == 0) {
    blocks = settings.snapshots / clock_block(settings) + 2;
  } else if (settings.snapshots != 0) {
    const std::size_t per_hop = settings.snapshots % settings.hop == 0 ? 1 : 2;
    blocks = (settings.snapshots / settings.hop + 2) * per_hop;
  }
  const BandLayout layout = stream.wideband ? default_layout(stream) : BandLayout();
  const std::size_t bands = layout.bins.size();
  const std::size_t frames = stream.scan
                                 ? spectrometer_bytes(scan_frame(stream), sensors, stream.format)
                                 : 2 * (sensors + 1) * layout.frame * sizeof(Complex);
  return Chunker::memory_bytes(sensors, stream.format) + frames +
         (blocks + 1) * ((1 + bands) * sums_bytes(sensors) + spectrum_bytes(stream)) +
         History::memory_bytes(sensors, bands) +
         (has_onsets(stream) ? OnsetFinder::memory_bytes(stream) : 0);
}

}  // namespace vernier
