#include "accumulate/detection_frame.h"

#include <algorithm>

#include "accumulate/check.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

std::size_t snapshot_bytes_of(const StreamSettings& settings) {
  return settings.ruler.sensors() * sample_bytes(settings.format);
}

}  // namespace

std::uint64_t frame_limit(std::size_t snapshot_bytes) {
  return std::min(kMostDetections, kMostDetectionBytes / snapshot_bytes);
}

std::uint64_t most_detections(const StreamSettings& settings) {
  const std::uint64_t limit = frame_limit(snapshot_bytes_of(settings));
  return settings.window.hop == 0 ? limit : std::min(settings.window.hop, limit);
}

std::size_t frame_bytes(const StreamSettings& settings) {
  return most_detections(settings) * (snapshot_bytes_of(settings) + sizeof(Detections::Run));
}

void check_frame_hop(const StreamSettings& settings) {
  const std::uint64_t limit = frame_limit(snapshot_bytes_of(settings));
  if (settings.window.hop <= limit) return;
  fail(Error::Code::kLimit,
       "A hop of {} detections is past the limit of {} in one frame. Shorten it, or leave it out.",
       grouped(settings.window.hop), grouped(limit));
}

void append(Detections& frame, std::span<const std::byte> samples, Detections::Run run) {
  frame.samples.insert(frame.samples.end(), samples.begin(), samples.end());
  if (frame.runs.empty() || frame.runs.back().first + frame.runs.back().count != run.first)
    return frame.runs.push_back(run);
  frame.runs.back().count += run.count;
}

std::uint64_t check_frame(const Detections& frame, std::size_t sensors, SampleFormat format,
                          std::uint64_t first, std::uint64_t end) {
  std::uint64_t count = 0;
  for (const Detections::Run& run : frame.runs) {
    if (run.first < first || run.first >= end || run.count == 0 || run.count > end - run.first)
      refuse("Its detections lie outside their frame, or out of order.");
    first = run.first + run.count;
    count += run.count;
  }
  if (count != count_snapshots(frame.samples, sensors, format) ||
      count > frame_limit(sensors * sample_bytes(format))) {
    refuse("Its detections are not as many as it says, or more than a frame holds.");
  }
  check_values(frame.samples, sensors, format, 0);
  return count;
}

}  // namespace vernier
