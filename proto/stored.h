// Between the library's values and state.proto. What is decoded comes from a disk or a network, so
// its shape is checked against the stream's settings. Decoding throws Error.
#pragma once

#include <state.pb.h>

#include <optional>
#include <string_view>

#include "stream/info.h"
#include "stream/reporter.h"

namespace vernier::wire {

namespace stored = state::v1;

/// Throws Error unless the bytes are such a message.
void parse(std::string_view bytes, google::protobuf::MessageLite& message);

void check_finite(const google::protobuf::RepeatedField<double>& values);

void encode(const StreamIdentity& identity, v1::Open& message);

/// Its name and settings are checked as those of an Open are.
StreamIdentity decode_identity(const v1::Open& message);

/// What a stream's sums look like.
struct SumsShape {
  /// A stored plan that is absent, and so empty, gives the default one. A scan has the frame of its
  /// block.
  SumsShape(const StreamSettings& settings, const stored::BandPlan& stored_plan,
            const stored::Block& block);

  std::size_t sensors;
  SampleFormat format;
  std::shared_ptr<const BandPlan> plan;  ///< null with no sub-bands
  std::optional<std::size_t> scan_frame;
  bool detections;
  std::optional<OnsetPlan> onsets;
};

void encode(const BandPlan& plan, stored::BandPlan& message);

void encode(std::uint64_t first, const BlockSums& sums, stored::Block& message);
BlockSums decode(const stored::Block& message, const SumsShape& shape);

void encode(const Detections& frame, stored::Detections& message);

/// check_frame has yet to pass them.
Detections decode(const stored::Detections& message);

using StoredOnsets = google::protobuf::RepeatedPtrField<stored::Onset>;

void encode(const Onsets& onsets, StoredOnsets& messages);

/// check_onsets has yet to pass them.
Onsets decode(const StoredOnsets& messages);

using Stretches = google::protobuf::RepeatedPtrField<stored::Stretch>;

void encode(const std::vector<Stretch>& stretches, Stretches& messages);
std::vector<Stretch> decode(const Stretches& messages, std::size_t sensors);

void encode(const History::Carry& carry, stored::Carry& message);
History::Carry decode(const stored::Carry& message);

void encode(const Window& window, stored::Window& message);
Window decode(const stored::Window& message, SumsShape shape);

void encode(const Tracker::State& state, stored::Tracks& message);
Tracker::State decode(const stored::Tracks& message);

void encode(const Learned& learned, stored::LearnedArray& message);
Learned decode(const stored::LearnedArray& message, std::size_t sensors);

void encode(const Report& report, stored::Report& message);
Report decode(const stored::Report& message);

}  // namespace vernier::wire
