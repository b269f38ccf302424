#include "vernier/sums.h"

#include <algorithm>

#include "accumulate/peak.h"
#include "fail.h"
#include "vernier/ruler.h"

namespace vernier {

WindowSums::WindowSums(std::size_t sensors, SampleFormat sample_format) : format(sample_format) {
  if (sensors == 0 || sensors > kMaxSensors) {
    fail(Error::Code::kLimit, "Sums cannot be kept for {} sensors. Use 1 to {}.", sensors,
         kMaxSensors);
  }
  channels.resize(sensors);
  pairs.resize(sensors * (sensors + 1) / 2);
}

std::complex<double> WindowSums::pair(std::size_t row, std::size_t column) const {
  return column <= row ? pairs[row * (row + 1) / 2 + column]
                       : std::conj(pairs[column * (column + 1) / 2 + row]);
}

WindowSums& WindowSums::operator+=(const WindowSums& other) {
  if (other.format != format || other.channels.size() != channels.size()) {
    refuse("Sums of {} {} channels cannot be added to sums of {} {} channels. Keep them apart.",
           other.channels.size(), name_of(other.format), channels.size(), name_of(format));
  }
  count += other.count;
  for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i] += other.pairs[i];
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const auto& [sum, peak, at_peak] = other.channels[i];
    channels[i].sum += sum;
    note_peak(channels[i], format, peak, at_peak);
  }
  return *this;
}

}  // namespace vernier
