#include "capture/joined.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "accumulate/formats.h"
#include "capture/alignment.h"
#include "capture/packed.h"
#include "fail.h"
#include "numeric/circle.h"
#include "text.h"
#include "utc.h"

namespace vernier {
namespace {

class Sequence : public Capture {
 public:
  Sequence(CaptureInfo info, std::function<Segment()> next) : next_(std::move(next)) {
    info_ = std::move(info);
  }

  std::span<const std::byte> read(std::size_t most) override {
    while (true) {
      if (current_) {
        const auto samples = current_->read(most);
        for (std::string& warning : current_->take_warnings()) warn(std::move(warning));
        if (!samples.empty()) return samples;
      }
      Segment segment = next_();
      current_ = std::move(segment.capture);
      if (!current_) return {};
      skip(segment.gap);
      stamp(segment.time_ns);
    }
  }

 private:
  std::function<Segment()> next_;
  std::unique_ptr<Capture> current_;
};

// One of several captures, and how far it has come by the count that they share.
struct Part {
  // Makes the snapshot at `target` the first that waits, or if that is missing, the next there is.
  // False at the end.
  bool advance_to(std::uint64_t target, std::size_t most) {
    while (true) {
      drop(std::min<std::uint64_t>(target - std::min(target, index), available()));
      if (!waiting.empty()) return true;
      waiting = capture->read(most);
      if (waiting.empty()) return false;
      const std::uint64_t gap = capture->take_gap();
      lost += gap;
      index += gap + capture->take_pause();
      if (const std::int64_t time_ns = capture->take_time()) clock = {index, time_ns, true};
    }
  }

  void drop(std::size_t count) {
    waiting = waiting.subspan(count * info().snapshot_bytes());
    index += count;
  }

  std::size_t available() const { return waiting.size() / info().snapshot_bytes(); }
  const CaptureInfo& info() const { return capture->info(); }

  std::int64_t time_at(std::uint64_t later) const {
    if (clock.time_ns == 0) return 0;
    return time_after(clock.time_ns, later - clock.index, info().sample_rate);
  }

  struct Clock {
    std::uint64_t index;
    std::int64_t time_ns;
    bool is_news;
  };

  std::unique_ptr<Capture> capture;
  std::uint64_t index = 0;  // of the first snapshot that waits
  Clock clock = {index, capture->info().time_ns, true};
  double first_phase_deg = capture->phase_deg();
  std::span<const std::byte> waiting = {};
  std::uint64_t lost = 0;  // since the last read
};

// Complex samples of any format, times a factor, as doubles. The strides are in bytes.
void multiply(SampleFormat format, Complex factor, const std::byte* from, std::size_t from_stride,
              std::byte* to, std::size_t to_stride, std::size_t count) {
  visit_component(format, [&]<class Stored>(Stored) {
    using S = Scale<Stored>;
    for (std::size_t i = 0; i < count; ++i) {
      std::array<Stored, 2> iq;
      std::memcpy(iq.data(), from + i * from_stride, sizeof iq);
      const Complex value = times({iq[0] - S::kZero, iq[1] - S::kZero}, factor / S::kFullScale);
      std::memcpy(to + i * to_stride, &value, sizeof value);
    }
  });
}

class Parallel : public Capture {
 public:
  Parallel(std::vector<std::unique_ptr<Capture>> captures, std::string name,
           const InputOptions& options)
      : name_(std::move(name)) {
    info_ = captures[0]->info();
    const Alignment alignment = alignment_of(captures);
    for (auto& capture : captures) {
      if (!same_tuning(capture->info(), info_)) {
        refuse(
            "{}: file {} has another sample format, rate or centre frequency than the first. Give "
            "files of one capture.",
            name_, parts_.size() + 1);
      }
      const std::uint64_t first = alignment.first_indices[parts_.size()];
      parts_.push_back({std::move(capture), first});
      next_ = std::max(next_, first);
    }
    take_over_warnings();
    join_channels(options);
    join_headings();
    join_lengths();
    if (!alignment.doubt.empty()) warn(name_ + ": " + alignment.doubt);
    if (!alignment.is_stated) compare_clocks();
    info_.time_ns = timekeeper().time_at(next_);
    if (corrects_phases_) info_.format = SampleFormat::kCf64;
  }

  std::span<const std::byte> read(std::size_t most) override {
    const std::uint64_t expected = next_;
    const bool aligned = align(std::max<std::size_t>(most, 1));
    take_over_warnings();
    if (!aligned || !phases_can_be_kept()) return {};
    report_break(next_ - expected);
    for (const Part& part : parts_) most = std::min(most, part.available());
    interleave(most);
    for (Part& part : parts_) part.drop(most);
    next_ += most;
    begun_ = true;
    return joined_;
  }

 private:
  void join_channels(const InputOptions& options) {
    std::vector<Point> positions;
    std::vector<double> phases;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      const CaptureInfo& part = parts_[p].info();
      for (std::size_t channel = 0; channel < part.channels; ++channel) {
        places_.emplace_back(p, channel);
        phases.push_back(parts_[p].first_phase_deg +
                         (part.phases_deg.empty() ? 0 : part.phases_deg[channel]));
      }
      positions.insert(positions.end(), part.positions.begin(), part.positions.end());
      corrects_phases_ |= part.phase_changes && !is_real(part.format);
    }
    const auto chosen = choose_channels(name_, places_.size(), options);
    if (positions.size() != places_.size()) positions.clear();
    if (std::count(phases.begin(), phases.end(), 0.0) == std::ssize(phases)) phases.clear();
    info_.positions = picked(positions, chosen);
    info_.phases_deg = picked(phases, chosen);
    info_.phase_changes = false;
    info_.channels = chosen.size();
    info_.stream_channels = chosen;
    places_ = picked(places_, chosen);
  }

  void join_headings() {
    for (const Part& part : parts_) {
      const CaptureInfo& said = part.info();
      if (info_.attitude == Attitude()) info_.attitude = said.attitude;
      if (!info_.heading_deg) info_.heading_deg = said.heading_deg;
      if (!said.heading_deg) continue;
      const double apart = std::abs(std::remainder(*said.heading_deg - *info_.heading_deg, 360));
      if (apart <= said.negligible_turn_deg) continue;
      warn(
          fmt::format("{}: its files give the headings {:g} and {:g}, so neither is used. For "
                      "bearings, add --heading.",
                      name_, *info_.heading_deg, *said.heading_deg));
      return info_.heading_deg.reset();
    }
  }

  // Where the files have different breaks, only reading tells how much they share.
  void join_lengths() {
    std::vector<std::uint64_t> lengths;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      const CaptureInfo& part = parts_[p].info();
      if (part.breaks_hash != info_.breaks_hash) {
        warn(fmt::format(
            "{}: files 1 and {} lack different snapshots, so only those that all have are read.",
            name_, p + 1));
        return info_.snapshots.reset();
      }
      if (part.snapshots)
        lengths.push_back(*part.snapshots - std::min(*part.snapshots, next_ - parts_[p].index));
    }
    if (lengths.empty()) return;
    const auto [shortest, longest] = std::minmax_element(lengths.begin(), lengths.end());
    info_.snapshots = *shortest;
    const bool begin_together = std::all_of(parts_.begin(), parts_.end(),
                                            [&](const Part& part) { return part.index == next_; });
    if (!begin_together) {
      warn(
          fmt::format("{}: the files begin at different indices, so the {} snapshots that all have "
                      "are read, from index {}.",
                      name_, grouped(*shortest), grouped(next_)));
    } else if (*shortest != *longest) {
      warn(fmt::format(
          "{}: the files differ in length, {} and {} snapshots, so the shortest sets the end.",
          name_, grouped(*shortest), grouped(*longest)));
    }
  }

  // Clocks are seldom good to a snapshot, so they cast doubt but do not align.
  void compare_clocks() {
    const Part& keeper = timekeeper();
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      if (parts_[p].clock.time_ns == 0) continue;
      const double seconds =
          1e-9 * static_cast<double>(std::abs(parts_[p].time_at(next_) - keeper.time_at(next_)));
      if (seconds == 0 || (info_.sample_rate != 0 && seconds * info_.sample_rate < 0.5)) continue;
      return warn(fmt::format(
          "{}: files {} and {} begin {:g} s apart by their times, but are read as simultaneous. If "
          "they are not, the angles are wrong: trim them, or give each a core:global_index.",
          name_, &keeper - parts_.data() + 1, p + 1, seconds));
    }
  }

  // Moves on to the next snapshot that every part has. False if there is none.
  bool align(std::size_t most) {
    for (std::size_t p = 0, agreed = 0; agreed < parts_.size(); p = (p + 1) % parts_.size()) {
      if (!parts_[p].advance_to(next_, most)) return false;
      agreed = parts_[p].index == next_ ? agreed + 1 : 1;
      next_ = parts_[p].index;
    }
    return true;
  }

  bool phases_can_be_kept() {
    const auto changed = std::find_if(parts_.begin(), parts_.end(), [](const Part& part) {
      return !same_angle(part.capture->phase_deg(), part.first_phase_deg);
    });
    if (corrects_phases_ || changed == parts_.end()) return true;
    warn(
        fmt::format("{}: the phase offset of file {} changes at index {}, and real samples cannot "
                    "be turned, so the rest is left out. Split it there.",
                    name_, changed - parts_.begin() + 1, grouped(next_)));
    return false;
  }

  void report_break(std::uint64_t missing) {
    std::uint64_t lost = 0;
    for (Part& part : parts_) lost = std::max(lost, std::min(std::exchange(part.lost, 0), missing));
    if (begun_) {
      skip(lost);
      pause(missing - lost);
    }
    Part& part = timekeeper();
    if (std::exchange(part.clock.is_news, false) || missing != lost) stamp(part.time_at(next_));
  }

  void interleave(std::size_t count) {
    const std::size_t stride = info_.snapshot_bytes();
    joined_.resize(count * stride);
    for (std::size_t i = 0; i < places_.size() && count != 0; ++i) {
      const Part& part = parts_[places_[i].first];
      const SampleFormat stored = part.info().format;
      const std::byte* from = &part.waiting[places_[i].second * sample_bytes(stored)];
      std::byte* to = &joined_[i * sample_bytes(info_.format)];
      if (corrects_phases_) {
        // Back to the first phase, which the calibration then takes out.
        const Complex back = turn((part.first_phase_deg - part.capture->phase_deg()) / 360);
        multiply(stored, back, from, part.info().snapshot_bytes(), to, stride, count);
      } else {
        Encoding::of(stored).convert(from, part.info().snapshot_bytes(), to, stride, count);
      }
    }
  }

  // The first part that tells the time.
  Part& timekeeper() {
    const auto found = std::find_if(parts_.begin(), parts_.end(),
                                    [](const Part& part) { return part.clock.time_ns != 0; });
    return found != parts_.end() ? *found : parts_[0];
  }

  void take_over_warnings() {
    for (Part& part : parts_) {
      for (std::string& warning : part.capture->take_warnings()) warn(std::move(warning));
    }
  }

  std::string name_;
  std::vector<Part> parts_;
  std::vector<std::pair<std::size_t, std::size_t>>
      places_;  // each channel's part, and its channel there
  bool corrects_phases_ = false;
  bool begun_ = false;
  std::uint64_t next_ = 0;
  std::vector<std::byte> joined_;
};

}  // namespace

std::unique_ptr<Capture> in_sequence(CaptureInfo info, std::function<Segment()> next) {
  return std::make_unique<Sequence>(std::move(info), std::move(next));
}

std::unique_ptr<Capture> side_by_side(std::vector<std::unique_ptr<Capture>> parts,
                                      const std::string& name, const InputOptions& options) {
  return std::make_unique<Parallel>(std::move(parts), name, options);
}

}  // namespace vernier
