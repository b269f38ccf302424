#include "array/sine_manifold.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace vernier {
namespace {

// One transform gives a band's q and s round the circle of frequencies. Each sine reads them there.
class SineScan : public Scan {
 public:
  SineScan(const SineManifold& manifold, MustStop must_stop)
      : manifold_(manifold),
        must_stop_(std::move(must_stop)),
        fft_(std::bit_ceil(std::size_t{16} * manifold.aperture())),
        cells_(static_cast<std::size_t>(16 / manifold.lobe()) + 32) {}

  std::vector<Direction> peaks(std::size_t bands, const std::function<Forms(std::size_t)>& forms_of,
                               std::size_t count) override {
    std::vector<double> gains(cells_);
    for (std::size_t b = 0; b < bands && !must_stop_(); ++b) add_gains(forms_of(b), gains);
    std::vector<std::size_t> tops;
    for (std::size_t i = 0; i < cells_; ++i) {
      if ((i == 0 || gains[i] > gains[i - 1]) && (i + 1 == cells_ || gains[i] >= gains[i + 1]))
        tops.push_back(i);
    }
    std::stable_sort(tops.begin(), tops.end(), [&](auto a, auto b) { return gains[a] > gains[b]; });
    std::vector<Direction> sines(std::min(count, tops.size()));
    for (std::size_t i = 0; i < sines.size(); ++i) sines[i] = {sine_of(tops[i])};
    return sines;
  }

  double work() const override { return 50.0 * static_cast<double>(fft_.size() + 2 * cells_); }

 private:
  double sine_of(std::size_t cell) const {
    return 2 * static_cast<double>(cell) / static_cast<double>(cells_ - 1) - 1;
  }

  // Both forms are real, so they pass as the real and the imaginary part of one.
  void add_gains(const Forms& forms, std::vector<double>& gains) {
    const LagForm measured = manifold_.fold(forms.measured);
    const LagForm expected = manifold_.fold(forms.expected);
    const auto input = fft_.input();
    const std::size_t mask = input.size() - 1;
    std::fill(input.begin(), input.end(), 0);
    for (std::size_t l = 0; l < measured.size(); ++l) {
      const std::size_t lag = manifold_.lags()[l];
      input[lag] += measured[l] + Complex(0, 1) * expected[l];
      input[-lag & mask] += std::conj(measured[l]) + Complex(0, 1) * std::conj(expected[l]);
    }
    const auto values = fft_.transform();
    for (std::size_t i = 0; i < cells_; ++i) {
      const double place = (1 + wrap(forms.scale * sine_of(i))) * static_cast<double>(mask + 1);
      const auto left = static_cast<std::size_t>(place);
      const Complex at_left = values[left & mask];
      const Complex both =
          at_left + (place - std::floor(place)) * (values[(left + 1) & mask] - at_left);
      if (both.imag() > 0) gains[i] += forms.snapshots * gain_of_ratio(both.real() / both.imag());
    }
  }

  const SineManifold& manifold_;
  MustStop must_stop_;
  Fft fft_;
  std::size_t cells_;
};

}  // namespace

Direction SineManifold::moved(const Direction& direction, Step step) const {
  return {std::clamp(direction[0] + step[0], -1.0, 1.0)};
}

Manifold::Room SineManifold::room(const Direction& direction, double /*width*/) const {
  return {{std::max(-lobe() / 2, -1 - direction[0])}, {std::min(lobe() / 2, 1 - direction[0])}};
}

std::unique_ptr<Scan> SineManifold::scan(MustStop must_stop) const {
  return std::make_unique<SineScan>(*this, std::move(must_stop));
}

}  // namespace vernier
