#include "capture/sigmf/segments.h"

#include <algorithm>
#include <utility>

#include "fail.h"
#include "text.h"
#include "utc.h"

namespace vernier::sigmf {
namespace {

bool find_captures(JsonReader& reader) {
  while (const auto key = reader.next_key()) {
    if (*key == "captures") return reader.enter_array();
    reader.skip_value();
  }
  return false;
}

// A geometry is of the file's own channels, or else of the whole array.
std::vector<Point> positions_among(const std::vector<Point>& points, const Dataset& dataset) {
  const std::uint64_t skipped = points.size() == dataset.channels ? 0 : dataset.first_element;
  if (points.size() < skipped + dataset.channels) return {};
  return {points.data() + skipped, points.data() + skipped + dataset.channels};
}

// Empty if nothing that both tell of has changed.
std::string_view change_between(const Setup& before, const Setup& now) {
  if (before.frequency && now.frequency && *before.frequency != *now.frequency) return "is retuned";
  if (!same_orientation(before.orientation, now.orientation, before.negligible_turn_deg()))
    return "has its array turned to another heading or rotation";
  if (!same_geometry(before.positions, now.positions)) return "has its geometry changed";
  return {};
}

}  // namespace

void SegmentReader::Tally::add(std::uint64_t capture, const std::string& text) {
  if (count++ != 0) return;
  first = capture;
  example = text;
}

SegmentReader::SegmentReader(std::unique_ptr<ByteSource> metadata, Dataset dataset)
    : reader_(std::move(metadata)), dataset_(std::move(dataset)) {
  if (find_captures(reader_)) upcoming_ = take_capture();
  if (upcoming_.is_null()) upcoming_ = Json::object();
  // The specification has indices count from core:offset in one place, as sigmf-python demands,
  // and from the start of the file in another. Only the latter can be below the offset.
  const std::uint64_t offset = dataset_.offset.value_or(0);
  if (count_at(upcoming_, "core:sample_start").value_or(0) >= offset) origin_ = offset;
  if (const std::uint64_t start = start_of(upcoming_); start != 0) {
    notes_.push_back(fmt::format(
        "no capture describes its first {} snapshots, so they are left out.", grouped(start)));
  }
}

std::optional<Stretch> SegmentReader::next() {
  while (!upcoming_.is_null()) {
    const Json capture = std::exchange(upcoming_, capture_follows_ ? take_capture() : Json());
    const auto stretch = read_segment(capture);
    ++number_;
    if (stretch) return stretch;
  }
  return std::nullopt;
}

std::vector<std::string> SegmentReader::notes() const {
  std::vector<std::string> notes;
  const auto tell = [&](const Tally& tally, const std::string& what) {
    if (tally.count == 0) return;
    notes.push_back(fmt::format("capture {} {}", tally.first, what));
    if (tally.count > 1)
      notes.back() += fmt::format(" The same goes for {} more.", grouped(tally.count - 1));
  };
  tell(calibrations_, "is a calibration signal, and is left out.");
  tell(
      unreadable_times_,
      fmt::format("has the core:datetime {}, which cannot be read, so its time is not known. Write "
                  "it as 2024-05-01T12:00:00Z.",
                  quote(unreadable_times_.example)));
  tell(zoneless_times_,
       fmt::format("has the core:datetime {}, with no time zone, so it is taken as UTC.",
                   quote(zoneless_times_.example)));
  notes.insert(notes.end(), notes_.begin(), notes_.end());
  return notes;
}

Json SegmentReader::take_capture() {
  capture_follows_ = reader_.next_element();
  if (!capture_follows_) return {};
  Json capture = reader_.take_value();
  if (!capture.is_object()) refuse("one of its captures is not an object. Give each in braces.");
  return capture;
}

std::uint64_t SegmentReader::start_of(const Json& capture) const {
  const std::uint64_t start = count_at(capture, "core:sample_start").value_or(0);
  return start - std::min(start, origin_);
}

std::optional<Stretch> SegmentReader::read_segment(const Json& capture) {
  const std::uint64_t start = start_of(capture);
  const auto bytes = place(capture, start);
  const bool calibrates = !field_at(capture, "spatial:calibration").is_null();
  if (!bytes && begun_) return std::nullopt;
  note_setup(capture);
  if (!bytes || (!calibrates && bytes->length != 0 && !keeps_setup(start))) return std::nullopt;
  count_to(capture, start);
  set_clock(capture);

  const std::uint64_t snapshots = bytes->length / dataset_.snapshot_bytes;
  Stretch stretch = coming_;
  coming_.index += snapshots;
  if (calibrates) {
    calibrations_.add(number_);
    coming_.pause += snapshots;
    clock_is_news_ = true;
  }
  if (calibrates || snapshots == 0) return std::nullopt;
  coming_.gap = coming_.pause = 0;
  if (!std::exchange(begun_, true)) stretch.gap = stretch.pause = 0;
  stretch.bytes = *bytes;
  stretch.phase_deg = number_at(capture, "spatial:phase_offset").value_or(0);
  if (std::exchange(clock_is_news_, false) && clock_ns_ != 0)
    stretch.time_ns = time_after(clock_ns_, stretch.index - clock_index_, dataset_.sample_rate);
  return stretch;
}

// Its whole snapshots. Nothing if it lies beyond the data.
std::optional<Extent> SegmentReader::place(const Json& capture, std::uint64_t start) {
  const std::uint64_t end = upcoming_.is_null() ? UINT64_MAX : start_of(upcoming_);
  if (end < start) refuse("its captures are not sorted by core:sample_start. Sort them.");
  const std::uint64_t snapshot = dataset_.snapshot_bytes;
  headers_ =
      std::min(headers_ + count_at(capture, "core:header_bytes").value_or(0), dataset_.bytes);
  const std::uint64_t sample_bytes = dataset_.bytes - headers_;
  const std::uint64_t held = sample_bytes / snapshot;
  if (end > held && (end != UINT64_MAX || start > held || sample_bytes % snapshot != 0)) {
    stop(fmt::format("its data is cut short, after {} whole snapshots.", grouped(held)));
  }
  if (start >= held) return std::nullopt;
  return Extent{headers_ + start * snapshot, (std::min(end, held) - start) * snapshot};
}

// What a capture does not mention is taken to be as it was, even after one that is left out.
void SegmentReader::note_setup(const Json& capture) {
  if (const auto frequency = number_at(capture, "core:frequency")) stated_.frequency = frequency;
  stated_.orientation.update(capture);
  const std::vector<Point> own = geometry_in(capture);
  auto positions = positions_among(own.empty() ? dataset_.geometry : own, dataset_);
  if (positions.empty()) return;
  stated_.positions = std::move(positions);
  stated_.length_metres = length_of(own.size() > 1 ? own : dataset_.geometry);
}

bool SegmentReader::keeps_setup(std::uint64_t start) {
  if (!begun_) setup_ = stated_;
  if (const auto change = change_between(setup_, stated_); !change.empty()) {
    stop(fmt::format("{} at snapshot {}, so the rest is left out. Split it there.", change,
                     grouped(start)));
    return false;
  }
  // The first word on each thing stays, so that small steps cannot add up.
  if (!setup_.frequency) setup_.frequency = stated_.frequency;
  if (!setup_.orientation.azimuth_deg)
    setup_.orientation.azimuth_deg = stated_.orientation.azimuth_deg;
  if (setup_.positions.empty()) {
    setup_.positions = stated_.positions;
    setup_.length_metres = stated_.length_metres;
  }
  return true;
}

// A count that falls has been reset, and tells of no loss.
void SegmentReader::count_to(const Json& capture, std::uint64_t start) {
  const auto global = count_at(capture, "core:global_index");
  if (!global && number_ != 0) return;
  const std::uint64_t index = global.value_or(dataset_.offset.value_or(0) + start);
  const auto lead = static_cast<std::int64_t>(index - start);
  const std::uint64_t gap = std::max<std::int64_t>(lead - std::exchange(lead_, lead), 0);
  if (number_ == 0) {
    coming_.index = index;
    using enum Numbering::Basis;
    numbering_ = {global ? kGlobalIndex : (dataset_.offset ? kOffset : kPlace), lead};
    return;
  }
  coming_.index += gap;
  coming_.gap += gap;
  if (coming_.index >> 63U != 0)
    refuse("its gaps add up to more than any stream holds. Check core:global_index.");
}

void SegmentReader::set_clock(const Json& capture) {
  const Json& field = field_at(capture, "core:datetime");
  if (field.is_null()) return;
  const std::string text = field.is_string()      ? field.get<std::string>()
                           : field.is_primitive() ? field.dump()
                                                  : field.type_name();
  auto time_ns = parse_utc(text);
  if (!time_ns) {
    time_ns = parse_utc(text + "Z");
    (time_ns ? zoneless_times_ : unreadable_times_).add(number_, text);
  }
  if (!time_ns) return;
  clock_index_ = coming_.index;
  clock_ns_ = *time_ns;
  clock_is_news_ = true;
}

void SegmentReader::stop(std::string note) {
  notes_.push_back(std::move(note));
  upcoming_ = nullptr;
}

}  // namespace vernier::sigmf
