#include "paper/hashing.h"

#include <numeric>
#include <utility>

#include "numeric/modular.h"
#include "paper/lags.h"
#include "ruler/grid.h"
#include "ruler/random.h"

namespace vernier {
namespace {

// A sinc under a Gaussian. Its response is flat across a bucket, and gone 1.4 buckets from the
// middle.
std::vector<double> flat_top_window(std::size_t length, double buckets) {
  std::vector<double> window(length);
  for (std::size_t s = 0; s < length; ++s) {
    const double u = (static_cast<double>(s) - static_cast<double>(length - 1) / 2) / buckets;
    const double angle = kTwoPi * 0.85 * u;
    window[s] = (u == 0 ? 1 : std::sin(angle) / angle) * std::exp(-square(u / 0.95) / 2);
  }
  const double sum = std::accumulate(window.begin(), window.end(), 0.0);
  for (double& weight : window) weight /= sum;
  return window;
}

}  // namespace

Hashing::Hashing(const Problem& problem, std::vector<Block> blocks)
    : aperture_(problem.ruler.aperture()),
      blocks_(std::move(blocks)),
      window_(flat_top_window(blocks_[0].length, buckets_of(blocks_[0]))),
      fft_(buckets_of(blocks_[0])) {
  for (const Block& block : blocks_) {
    // Distance 0 also holds the noise, so it is read as the sum of the lines found so far.
    std::vector<Complex> lags = lags_of(block, problem);
    std::vector<Complex> spike(block.length);
    for (std::uint32_t s = 0; s < block.length; ++s) {
      if (offset_of(block, s) % aperture_ != 0) continue;
      lags[s] = 0;
      spike[s] = 1;
    }
    buckets_.push_back(hash(lags));
    spikes_.push_back(hash(spike));
  }
}

// The window's middle is a whole number of periods in, so a bucket has the phase of that lag.
Hashing::Buckets Hashing::hash(const std::vector<Complex>& lags) {
  const auto folded = fft_.input();
  std::fill(folded.begin(), folded.end(), 0);
  for (std::size_t s = 0; s < lags.size(); ++s) folded[s % folded.size()] += window_[s] * lags[s];
  const auto buckets = fft_.transform();
  return {buckets.begin(), buckets.end()};
}

double Hashing::noise_gain() const {
  return std::sqrt(std::inner_product(window_.begin(), window_.end(), window_.begin(), 0.0));
}

std::vector<double> Hashing::levels() const {
  std::vector<double> levels(fft_.size());
  for (std::size_t b = 0; b < levels.size(); ++b) {
    for (const Buckets& buckets : buckets_) levels[b] += std::norm(buckets[b]);
    levels[b] = std::sqrt(levels[b] / static_cast<double>(buckets_.size()));
  }
  return levels;
}

// A further shift of β turns the bucket by -β times the frequency. Each is a few times the last,
// so what is known so far settles the whole turns, and the phase gives a few more bits.
std::int64_t Hashing::locate(std::size_t bucket) const {
  double seen = static_cast<double>(bucket) / static_cast<double>(fft_.size());
  for (std::size_t i = 1; i < blocks_.size(); ++i) {
    const auto further =
        static_cast<double>(modulo(std::int64_t{blocks_[i].shift} - blocks_[0].shift, aperture_));
    const double turns = std::arg(buckets_[0][bucket] * std::conj(buckets_[i][bucket])) / kTwoPi;
    seen += wrap(turns - seen * further) / further;
  }
  const double frequency = unpermute(seen, blocks_[0].stride, aperture_);
  return modulo(std::llround(frequency * static_cast<double>(aperture_)), aperture_);
}

double Hashing::seen_at(std::int64_t place) const {
  return static_cast<double>(place * blocks_[0].stride % aperture_) /
         static_cast<double>(aperture_);
}

// Of a line of power 1, at the block's middle.
Complex Hashing::phase_at(std::int64_t place, const Block& block) const {
  const std::int64_t middle = modulo(offset_of(block, block.length / 2), aperture_);
  return turn(static_cast<double>(place * middle % aperture_) / static_cast<double>(aperture_));
}

double Hashing::power_at(std::int64_t place) const {
  const std::size_t bucket =
      std::llround(seen_at(place) * static_cast<double>(fft_.size())) % fft_.size();
  double power = 0;
  for (std::size_t i = 0; i < blocks_.size(); ++i) {
    power += (buckets_[i][bucket] * std::conj(phase_at(place, blocks_[i]))).real();
  }
  return power / static_cast<double>(blocks_.size());
}

void Hashing::subtract(std::int64_t place, double power) {
  std::vector<Complex> centred(window_.size());
  for (std::size_t s = 0; s < centred.size(); ++s) {
    centred[s] = turn(seen_at(place) *
                      (static_cast<double>(s) - static_cast<double>(centred.size() - 1) / 2));
  }
  const Buckets response = hash(centred);
  for (std::size_t i = 0; i < blocks_.size(); ++i) {
    const Complex phase = phase_at(place, blocks_[i]);
    for (std::size_t b = 0; b < response.size(); ++b) {
      buckets_[i][b] -= power * (phase * response[b] - spikes_[i][b]);
    }
  }
}

}  // namespace vernier
