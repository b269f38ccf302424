#include "capture/wave_field.h"

#include <algorithm>
#include <utility>

#include "ruler/places.h"

namespace vernier {
namespace {

// Far longer than any delay across an array, and than any frame that listens to it.
constexpr std::size_t kBlock = 1U << 16U;

}  // namespace

WaveField::WaveField(std::vector<Place> places, const Scene& scene)
    : places_(std::move(places)), sources_(scene.sources), scene_(*scene.wideband), fft_(kBlock) {}

std::span<const Complex> WaveField::next(Random& random) {
  if (samples_.empty()) {
    samples_.resize(kBlock * places_.size());
    draw_block(random);
    used_ = kBlock / 2;
  }
  if (used_ == kBlock / 2) {
    const auto half = samples_.begin() + static_cast<std::ptrdiff_t>(samples_.size() / 2);
    std::fill(std::copy(half, samples_.end(), samples_.begin()), samples_.end(), 0);
    draw_block(random);
    used_ = 0;
  }
  return {&samples_[used_++ * places_.size()], places_.size()};
}

void WaveField::draw_block(Random& random) {
  const auto [pitch, speed, low, high] = scene_.band;
  const double bin_hz = scene_.sample_rate / kBlock;
  const auto first = std::llround(std::ceil((low - scene_.center_frequency) / bin_hz));
  const auto bins = static_cast<std::size_t>((high - low) / bin_hz);
  std::vector<std::vector<Complex>> spectra;
  for (const SceneSource& source : sources_) {
    std::vector<Complex> spectrum(bins);
    for (Complex& value : spectrum) value = random.complex_normal() / std::sqrt(bins);
    spectra.push_back(source.echo_of ? spectra.at(*source.echo_of) : spectrum);
  }
  for (std::size_t channel = 0; channel < places_.size(); ++channel) {
    const auto input = fft_.input();
    std::fill(input.begin(), input.end(), 0);
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      const double lead =
          dot(pitch * places_[channel], sources_[s].frequencies(1)) / speed;  // seconds
      for (std::size_t i = 0; i < bins; ++i) {
        const std::int64_t bin = first + static_cast<std::int64_t>(i);
        const double hertz = scene_.center_frequency + static_cast<double>(bin) * bin_hz;
        input[-bin & (kBlock - 1)] +=
            std::sqrt(sources_[s].power) * spectra[s][i] * turn(hertz * lead);
      }
    }
    const auto block = fft_.transform();
    for (std::size_t t = 0; t < kBlock; ++t) {
      samples_[t * places_.size() + channel] +=
          std::sin(std::numbers::pi * (static_cast<double>(t) + 0.5) / kBlock) * block[t];
    }
  }
}

}  // namespace vernier
