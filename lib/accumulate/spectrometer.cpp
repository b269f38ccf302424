#include "accumulate/spectrometer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <variant>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "accumulate/kernels/aligned.h"
#include "accumulate/kernels/spectra.h"
#include "accumulate/spectrum_shape.h"
#include "fail.h"
#include "numeric/circle.h"
#include "numeric/fft_plan.h"

namespace vernier {
namespace {

using kernels::Aligned;
using kernels::aligned_zeros;
using kernels::kFramesAtOnce;
using kernels::kTileBins;

// Samples are transformed at this share of their size, so that no float overflows on the way. As a
// power of two, it changes no digit.
constexpr double kHeadroom = 0.25;

// After each row of samples or bins, or all rows would compete for one set of the cache.
constexpr std::size_t kRowPadding = 16;

// Hann's window, for each part of each sample. Its size makes the bins' powers add up to the
// signal's; real samples have half of theirs in bins that are not read. For complex ones its sign
// alternates, which makes the bins rise from -frame / 2.
template <class Real>
Aligned<Real> taper_for(std::size_t frame, SampleFormat format) {
  const auto length = static_cast<double>(frame);
  const double size = kHeadroom * std::sqrt((is_real(format) ? 2 : 1) * 8.0 / 3) / length;
  auto taper = aligned_zeros<Real>(2 * frame);
  for (std::size_t t = 0; t < frame; ++t) {
    const double sign = is_real(format) || t % 2 == 0 ? 1 : -1;
    const double hann = (1 - turn(static_cast<double>(t) / length).real()) / 2;
    taper[2 * t] = taper[2 * t + 1] = static_cast<Real>(sign * size * hann);
  }
  return taper;
}

// The work of a spectrometer, with transforms in one precision. Products are always in double,
// since a float's rounding would show as noise 70 dB below a transmitter in its own bins.
template <class Real>
class Analyzer {
 public:
  Analyzer(std::size_t frame, std::size_t sensors, SampleFormat format)
      : format_(format),
        half_(frame / 2),
        sums_(no_spectrum(frame, sensors, format)),
        taper_(taper_for<Real>(frame, format)),
        samples_(aligned_zeros<Sample>(sensors * (frame + kRowPadding))),
        tapered_(aligned_zeros<Sample>(frame)),
        bins_(aligned_zeros<Sample>(kFramesAtOnce * sensors * (frame + kRowPadding))),
        fft_(frame, tapered_.get(), bins_.get()),
        pending_{{bins_.get(), frame + kRowPadding, sensors}, sums_.bins},
        tiles_(aligned_zeros<double>(plane_values(sums_))) {}

  void add(std::span<const std::byte> samples, std::uint64_t first) {
    const std::size_t snapshot_bytes = sums_.sensors * sample_bytes(format_);
    if (first != next_) held_ = 0;
    next_ = first;
    while (!samples.empty()) {
      const std::size_t count = std::min(half_ - held_ % half_, samples.size() / snapshot_bytes);
      kernels::split(format_, samples.data(), count, samples_from(held_));
      samples = samples.subspan(count * snapshot_bytes);
      next_ += count;
      held_ += count;
      if (held_ == sums_.frame) add_frame();
    }
  }

  SpectrumSums sums() {
    add_pending();
    SpectrumSums sums = sums_;
    if (sums.frames == 0) return sums;
    sums.planes.resize(plane_values(sums));
    each_total([&](double total, std::size_t at) { sums.planes[at] = total / square(kHeadroom); });
    return sums;
  }

  SpectrumSums take() {
    SpectrumSums taken = sums();
    if (taken.frames != 0) std::fill_n(tiles_.get(), plane_values(sums_), 0);
    sums_ = no_spectrum(sums_.frame, sums_.sensors, format_);
    return taken;
  }

  std::vector<double> waiting() const {
    std::vector<double> values;
    values.reserve(held_ * sums_.sensors * components_of(format_));
    for (std::size_t t = 0; t < held_; ++t) {
      for (std::size_t i = 0; i < sums_.sensors; ++i) {
        const Sample sample = *samples_from(t)[i];
        values.push_back(sample.real());
        if (!is_real(format_)) values.push_back(sample.imag());
      }
    }
    return values;
  }

  // For a new one.
  void restore(Spectrometer::State state, std::uint64_t next) {
    const std::size_t parts = components_of(format_);
    const auto fits = [](double value) {
      return std::abs(value) <=
             std::min<double>(std::numeric_limits<Real>::max(), kernels::kLargestSample);
    };
    held_ = state.waiting.size() / (sums_.sensors * parts);
    if (held_ >= sums_.frame || held_ > next || state.sums.origin > next ||
        held_ * sums_.sensors * parts != state.waiting.size() ||
        !std::ranges::all_of(state.waiting, fits)) {
      refuse("The scan's frame does not fit the stream's settings.");
    }
    next_ = next;
    const double* value = state.waiting.data();
    for (std::size_t t = 0; t < held_; ++t) {
      for (std::size_t i = 0; i < sums_.sensors; ++i, value += parts)
        *samples_from(t)[i] = Sample(Complex(value[0], parts == 2 ? value[1] : 0));
    }
    const std::vector<double> given = std::exchange(state.sums.planes, {});
    sums_ = std::move(state.sums);
    if (sums_.frames == 0) return;
    each_total([&](double& total, std::size_t at) { total = given[at] * square(kHeadroom); });
  }

 private:
  using Sample = std::complex<Real>;

  std::size_t planes() const { return sums_.sensors * sums_.sensors + 2; }

  // From this place in the frame to the end of its half. Frames begin in either half of the ring in
  // turn.
  kernels::Rows<Real> samples_from(std::size_t place) const {
    const std::size_t start = (next_ - held_) & half_;
    return {&samples_[(start + place) % sums_.frame], sums_.frame + kRowPadding, sums_.sensors};
  }

  // Each channel is tapered just before its transform, which then finds it in the nearest cache.
  void add_frame() {
    for (std::size_t i = 0; i < sums_.sensors; ++i) {
      for (const std::size_t place : {std::size_t{0}, half_})
        kernels::taper(samples_from(place)[i], &taper_[2 * place], half_, &tapered_[place]);
      fft_.run(tapered_.get(), pending_.row(pending_.frames, i));
    }
    const std::uint64_t middle = next_ - half_;
    if (sums_.frames++ == 0) sums_.origin = middle;
    const auto time = static_cast<double>(middle - sums_.origin);
    sums_.times += time;
    sums_.squared_times += time * time;
    pending_.times[pending_.frames++] = time;
    if (pending_.frames == kFramesAtOnce) add_pending();
    held_ = half_;
  }

  void add_pending() {
    if (pending_.frames != 0) kernels::add_products(pending_, tiles_.get());
    pending_.frames = 0;
  }

  // Visits the totals in the tiles, each with its place in the planes.
  template <class Visitor>
  void each_total(const Visitor& visit) {
    const std::size_t bins = sums_.bins;
    for (std::size_t plane = 0; plane < planes(); ++plane) {
      for (std::size_t first = 0; first < bins; first += kTileBins) {
        double* totals = &tiles_[first * planes() + plane * kTileBins];
        for (std::size_t i = 0; i < kTileBins; ++i) visit(totals[i], plane * bins + first + i);
      }
    }
  }

  SampleFormat format_;
  std::size_t half_;   // of a frame
  SpectrumSums sums_;  // with no planes: the tiles stand for them
  Aligned<Real> taper_;

  Aligned<Sample> samples_;  // a ring of two halves for each channel
  std::size_t held_ = 0;     // snapshots of the frame in progress
  std::uint64_t next_ = 0;

  Aligned<Sample> tapered_;
  Aligned<Sample> bins_;
  FftPlan<Real> fft_;
  kernels::Spectra<Real> pending_;  // the frames in the bins, which the tiles lack as yet
  Aligned<double> tiles_;
};

}  // namespace

// A float holds the samples of every format but the widest, and its transform takes half the time.
class Spectrometer::Bank {
 public:
  using Any = std::variant<Analyzer<float>, Analyzer<double>>;

  Bank(std::size_t frame, std::size_t sensors, SampleFormat format)
      : sensors(sensors),
        format(format),
        analyzer(component_bytes(format) == sizeof(double)
                     ? Any(Analyzer<double>(frame, sensors, format))
                     : Any(Analyzer<float>(frame, sensors, format))) {}

  std::size_t sensors;
  SampleFormat format;
  Any analyzer;
};

Spectrometer::Spectrometer(std::size_t frame, std::size_t sensors, SampleFormat format)
    : bank_(std::make_unique<Bank>(frame, sensors, format)) {}

Spectrometer::Spectrometer(Spectrometer&& other) noexcept = default;
Spectrometer& Spectrometer::operator=(Spectrometer&& other) noexcept = default;
Spectrometer::~Spectrometer() = default;

Spectrometer::State Spectrometer::state() const {
  return {std::visit([](const auto& each) { return each.waiting(); }, bank_->analyzer), sums()};
}

void Spectrometer::restore(State state, std::uint64_t next) {
  check_spectrum(state.sums, state.sums.frame, bank_->sensors, bank_->format);
  auto bank = std::make_unique<Bank>(state.sums.frame, bank_->sensors, bank_->format);
  std::visit([&](auto& each) { each.restore(std::move(state), next); }, bank->analyzer);
  bank_ = std::move(bank);
}

void Spectrometer::add(std::span<const std::byte> samples, std::uint64_t first) {
  std::visit([&](auto& each) { each.add(samples, first); }, bank_->analyzer);
}

void Spectrometer::interrupt() { add({}, std::numeric_limits<std::uint64_t>::max()); }

SpectrumSums Spectrometer::sums() const {
  return std::visit([](auto& each) { return each.sums(); }, bank_->analyzer);
}

SpectrumSums Spectrometer::take() {
  return std::visit([](auto& each) { return each.take(); }, bank_->analyzer);
}

}  // namespace vernier
