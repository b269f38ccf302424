#include "accumulate/spectrum_sums.h"

namespace vernier {
namespace {

// Adds to `total` what counting the times of `sums` from `lead` samples earlier adds to them.
void add_lead(const SpectrumSums& sums, double lead, SpectrumSums& total) {
  const std::size_t m = sums.sensors;
  double* timed = &total.planes[m * m * sums.bins];
  double* twice_timed = timed + sums.bins;
  for (std::size_t bin = 0; bin < sums.bins; ++bin) {
    double power = 0;
    for (std::size_t i = 0; i < m; ++i) power += sums.real(i, i)[bin];
    twice_timed[bin] += lead * (2 * sums.timed_power()[bin] + lead * power);
    timed[bin] += lead * power;
  }
  const auto frames = static_cast<double>(sums.frames);
  total.squared_times += lead * (2 * sums.times + lead * frames);
  total.times += lead * frames;
}

}  // namespace

SpectrumSums& SpectrumSums::operator+=(const SpectrumSums& other) {
  if (other.frames == 0) return *this;
  if (frames == 0) return *this = other;
  if (other.origin < origin) {
    add_lead(*this, static_cast<double>(origin - other.origin), *this);
    origin = other.origin;
  } else {
    add_lead(other, static_cast<double>(other.origin - origin), *this);
  }
  frames += other.frames;
  times += other.times;
  squared_times += other.squared_times;
  for (std::size_t i = 0; i < planes.size(); ++i) planes[i] += other.planes[i];
  return *this;
}

}  // namespace vernier
