#include "capture/emitter.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace vernier {
namespace {

// Rounding a time to so many places between two symbols leaves spurs near -60 dB.
constexpr std::size_t kPlaces = 1024;

using Taps = std::array<double, Emitter::kSymbols>;

// A sinc under a Hann window, scaled to keep the power.
Taps taps_at(double between) {
  constexpr double kReach = Emitter::kSymbols / 2.0;
  Taps taps{};
  for (std::size_t k = 0; k < taps.size(); ++k) {
    const double x = std::numbers::pi * (static_cast<double>(k) + 1 - kReach - between);
    taps[k] = std::sin(x) / x * (1 + std::cos(x / kReach));
  }
  const double norm = std::sqrt(std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0));
  for (double& tap : taps) tap /= norm;
  return taps;
}

const Taps& tabled_taps_at(double between) {
  static const std::vector<Taps> table = [] {
    std::vector<Taps> all(kPlaces);
    for (std::size_t i = 0; i < kPlaces; ++i)
      all[i] = taps_at((static_cast<double>(i) + 0.5) / kPlaces);
    return all;
  }();
  return table[static_cast<std::size_t>(between * kPlaces)];
}

}  // namespace

Emitter::Emitter(const Emission& emission, Random& random) : emission_(emission) {
  for (Complex& symbol : symbols_) symbol = random.complex_normal();
}

Complex Emitter::next(Random& random) {
  const auto time = static_cast<double>(made_++);
  if (emission_.period != 0 && std::fmod(time, emission_.period) >= emission_.burst) return 0;
  return next_envelope(random) * turn(emission_.offset * time);
}

Complex Emitter::next_envelope(Random& random) {
  if (emission_.width == 0) return symbols_[0] / std::abs(symbols_[0]);
  between_ += emission_.width;
  if (between_ >= 1) {
    between_ -= 1;
    std::shift_left(symbols_.begin(), symbols_.end(), 1);
    symbols_.back() = random.complex_normal();
  }
  const Taps& taps = tabled_taps_at(between_);
  return std::inner_product(symbols_.begin(), symbols_.end(), taps.begin(), Complex());
}

}  // namespace vernier
