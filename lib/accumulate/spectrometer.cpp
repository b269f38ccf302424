#include "accumulate/spectrometer.h"

#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "fail.h"
#include "numeric/fft.h"

namespace vernier {

class Spectrometer::Bank {
 public:
  Bank(std::size_t frame, std::size_t sensors, SampleFormat format)
      : format(format), width(sensors * components_of(format)), fft(frame) {
    const std::size_t bins = is_real(format) ? frame / 2 : frame;
    none = {.frame = frame, .bins = bins, .sensors = sensors};
    none.planes.resize((sensors * sensors + 2) * bins);
    state.sums = none;
    const double scale =
        std::sqrt((is_real(format) ? 2 : 1) * 8.0 / 3) / static_cast<double>(frame);
    for (std::size_t t = 0; t < frame; ++t)
      taper.push_back(scale * (1 - turn(1.0 * t / frame).real()) / 2);
  }

  void add_frame(const double* samples, std::uint64_t middle) {
    SpectrumSums& sums = state.sums;
    const std::size_t m = sums.sensors;
    const std::size_t parts = width / m;
    std::vector<Complex> x(m * sums.bins);
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t t = 0; t < sums.frame; ++t) {
        const double* sample = &samples[t * width + i * parts];
        fft.input()[t] = taper[t] * Complex(sample[0], parts == 2 ? sample[1] : 0);
      }
      const auto out = fft.transform();
      for (std::size_t b = 0; b < sums.bins; ++b)
        x[i * sums.bins + b] = out[(b + sums.frame / 2 + sums.frame - sums.bins) % sums.frame];
    }
    if (sums.frames++ == 0) sums.origin = middle;
    const auto t = static_cast<double>(middle - sums.origin);
    sums.times += t;
    sums.squared_times += t * t;
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        for (std::size_t b = 0; b < sums.bins; ++b) {
          const Complex z = times(x[i * sums.bins + b], std::conj(x[j * sums.bins + b]));
          sums.planes[(i * m + j) * sums.bins + b] += z.real();
          if (i != j) {
            sums.planes[(j * m + i) * sums.bins + b] += z.imag();
          } else {
            sums.planes[m * m * sums.bins + b] += z.real() * t;
            sums.planes[(m * m + 1) * sums.bins + b] += z.real() * t * t;
          }
        }
      }
    }
  }

  SampleFormat format;
  std::size_t width;
  Fft fft;
  std::vector<double> taper;
  SpectrumSums none;
  State state;
  std::uint64_t next = 0;
};

Spectrometer::Spectrometer(std::size_t frame, std::size_t sensors, SampleFormat format)
    : bank_(std::make_unique<Bank>(frame, sensors, format)) {}

Spectrometer::Spectrometer(Spectrometer&& other) noexcept = default;
Spectrometer& Spectrometer::operator=(Spectrometer&& other) noexcept = default;
Spectrometer::~Spectrometer() = default;

Spectrometer::State Spectrometer::state() const { return bank_->state; }

void Spectrometer::restore(State state, std::uint64_t next) {
  bank_->state = std::move(state);
  bank_->next = next;
}

void Spectrometer::add(std::span<const std::byte> samples, std::uint64_t first) {
  std::vector<double>& waiting = bank_->state.waiting;
  const std::size_t width = bank_->width;
  const std::size_t frame = bank_->none.frame;
  if (first != bank_->next) waiting.clear();
  const std::size_t count = samples.size() / (bank_->none.sensors * sample_bytes(bank_->format));
  waiting.resize(waiting.size() + count * width);
  kernels::decode(bank_->format, samples.data(), count * width,
                  waiting.data() + waiting.size() - count * width);
  bank_->next = first + count;
  const std::size_t held = waiting.size() / width;
  std::size_t at = 0;
  for (; at + frame <= held; at += frame / 2)
    bank_->add_frame(&waiting[at * width], bank_->next - held + at + frame / 2);
  waiting.erase(waiting.begin(), waiting.begin() + static_cast<std::ptrdiff_t>(at * width));
}

SpectrumSums Spectrometer::sums() const { return bank_->state.sums; }

SpectrumSums Spectrometer::take() { return std::exchange(bank_->state.sums, bank_->none); }

}  // namespace vernier
