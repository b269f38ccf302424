// A recording's capture segments, read one at a time.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "capture/capture.h"
#include "capture/sigmf/spatial.h"

namespace vernier::sigmf {

/// What holds for all segments of a recording.
struct Dataset {
  std::uint64_t bytes = 0;  ///< without the trailing ones
  std::size_t channels = 0;
  std::uint64_t snapshot_bytes = 0;
  std::optional<std::uint64_t> offset;  ///< the index of the file's first snapshot
  double sample_rate = 0;
  std::uint64_t first_element = 0;  ///< of the array, that is in this file
  std::vector<Point> geometry;      ///< for a segment that has none of its own
};

/// What may not change within one stream of snapshots.
struct Setup {
  double negligible_turn_deg() const {
    return sigmf::negligible_turn_deg(length_metres, frequency.value_or(0));
  }

  std::optional<double> frequency;
  Orientation orientation;
  std::vector<Point> positions;  ///< of the file's channels
  double length_metres = 0;      ///< of the whole array
};

/// The snapshots of a segment, of which there is at least one.
struct Stretch {
  Extent bytes;
  std::uint64_t index = 0;   ///< in the stream that was recorded
  std::uint64_t gap = 0;     ///< snapshots lost before it
  std::uint64_t pause = 0;   ///< snapshots of calibration before it
  std::int64_t time_ns = 0;  ///< 0: it follows from the stretch before, or is not known
  double phase_deg = 0;
};

class SegmentReader {
 public:
  SegmentReader(std::unique_ptr<ByteSource> metadata, Dataset dataset);

  /// Nothing at the end of the data, or where the setup changes. Throws Error.
  std::optional<Stretch> next();

  /// That of the first stretch, with whatever only later ones tell.
  const Setup& setup() const { return begun_ ? setup_ : stated_; }

  /// How the stretches' indices count.
  const Numbering& numbering() const { return numbering_; }

  /// What the user should know about the segments so far.
  std::vector<std::string> notes() const;

 private:
  /// Things of one kind, told in one note.
  struct Tally {
    void add(std::uint64_t capture, const std::string& text = {});

    std::uint64_t count = 0;
    std::uint64_t first = 0;
    std::string example;
  };

  Json take_capture();
  std::uint64_t start_of(const Json& capture) const;
  std::optional<Stretch> read_segment(const Json& capture);
  void note_setup(const Json& capture);
  bool keeps_setup(std::uint64_t start);
  std::optional<Extent> place(const Json& capture, std::uint64_t start);
  void count_to(const Json& capture, std::uint64_t start);
  void set_clock(const Json& capture);
  void stop(std::string note);

  JsonReader reader_;
  Dataset dataset_;
  bool capture_follows_ = false;  // as far as the reader has seen
  Json upcoming_;                 // null: there is no more
  std::uint64_t number_ = 0;      // of the capture being read
  std::uint64_t origin_ = 0;      // the core:sample_start of the file's first snapshot
  std::uint64_t headers_ = 0;     // bytes so far
  Setup stated_;                  // the latest word on each thing, in any capture
  Setup setup_;
  bool begun_ = false;

  Numbering numbering_;
  std::int64_t lead_ = 0;  // of core:global_index over the place in the file
  Stretch coming_;         // the next one's index, gap and pause so far
  std::uint64_t clock_index_ = 0;
  std::int64_t clock_ns_ = 0;
  bool clock_is_news_ = false;

  Tally calibrations_;
  Tally unreadable_times_;
  Tally zoneless_times_;
  std::vector<std::string> notes_;
};

}  // namespace vernier::sigmf
