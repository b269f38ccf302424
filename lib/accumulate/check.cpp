#include "accumulate/check.h"

#include <cmath>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "fail.h"

namespace vernier {

std::size_t count_snapshots(std::span<const std::byte> samples, std::size_t sensors,
                            SampleFormat format) {
  const std::size_t snapshot_bytes = sensors * sample_bytes(format);
  if (samples.size() % snapshot_bytes != 0) {
    refuse(
        "A batch of {} bytes is not a whole number of {}-channel {} snapshots ({} bytes each). "
        "Check the marks and the format, and send whole snapshots.",
        samples.size(), sensors, name_of(format), snapshot_bytes);
  }
  return samples.size() / snapshot_bytes;
}

void check_values(std::span<const std::byte> samples, std::size_t sensors, SampleFormat format,
                  std::uint64_t first, const ChannelNames& names) {
  if (kernels::all_in_range(format, samples)) return;
  for (std::size_t offset = 0; offset < samples.size(); offset += component_bytes(format)) {
    double value = 0;
    kernels::decode(format, samples.data() + offset, 1, &value);
    if (std::abs(value) <= kernels::kLargestSample) continue;
    const std::size_t sample = offset / sample_bytes(format);
    const char* fault = std::isnan(value)   ? "NaN"
                        : std::isinf(value) ? "infinite"
                                            : "above the limit of 1e100";
    refuse(
        "Snapshot {}, channel {} is {}, so its whole batch is refused. "
        "Samples must be finite: check the front-end, and that they really are {}.",
        first + sample / sensors, names[sample % sensors], fault, name_of(format));
  }
}

void check_takes_sums(bool scan, bool detections) {
  if (!scan && !detections) return;
  refuse("{}, so the stream takes no sums. Send the samples, or leave out {}.",
         scan ? "A scan must split its samples" : "Each detection is fitted by itself",
         scan ? "--scan" : "--detections");
}

}  // namespace vernier
