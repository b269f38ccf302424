#include "accumulate/spectrometer.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>
#include <variant>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "accumulate/kernels/spectra.h"
#include "accumulate/spectrum_shape.h"
#include "fail.h"
#include "numeric/circle.h"
#include "numeric/fft_plan.h"

namespace vernier {
namespace {

using kernels::kFramesAtOnce;
using kernels::kTileBins;

// Samples are transformed at this share of their size over the frame's length, so that no float
// overflows on the way. As a power of two, it changes no digit.
constexpr double kHeadroom = 0.25;

// Before each row. It holds the bins that wrap round, and keeps the rows from all competing for one
// set of the cache.
constexpr std::size_t kRowPadding = 8;

template <class Value>
auto aligned_zeros(std::size_t count) {
  auto values = hwy::AllocateAligned<Value>(count);
  if (!values) throw std::bad_alloc();
  std::fill_n(values.get(), count, Value());
  return values;
}

template <class Value>
using Aligned = decltype(aligned_zeros<Value>(0));

// The work of a spectrometer, with transforms in one precision. Products are always in double,
// since a float's rounding would show as noise 70 dB below a transmitter in its own bins.
template <class Real>
class Analyzer {
 public:
  Analyzer(std::size_t frame, std::size_t sensors, SampleFormat format)
      : format_(format),
        half_(frame / 2),
        sums_(no_spectrum(frame, sensors, format)),
        fft_(frame),
        scale_(static_cast<Real>(kHeadroom / static_cast<double>(frame))),
        samples_(zero_rows(sensors)),
        spectra_(zero_rows(kFramesAtOnce * sensors)),
        tiles_(aligned_zeros<double>(plane_values(sums_))) {}

  void add(std::span<const std::byte> samples, std::uint64_t first) {
    const std::size_t snapshot_bytes = sums_.sensors * sample_bytes(format_);
    if (first != next_) held_ = 0;
    next_ = first;
    while (!samples.empty()) {
      const std::size_t count = std::min(half_ - held_ % half_, samples.size() / snapshot_bytes);
      kernels::split(format_, samples.data(), count, scale_, samples_from(held_));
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
        const Complex sample = Complex(*samples_from(t)[i]) / double{scale_};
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
        *samples_from(t)[i] = Sample(double{scale_} * Complex(value[0], parts == 2 ? value[1] : 0));
    }
    const std::vector<double> planes = std::exchange(state.sums.planes, {});
    sums_ = std::move(state.sums);
    if (sums_.frames == 0) return;
    each_total([&](double& total, std::size_t at) { total = planes[at] * square(kHeadroom); });
  }

 private:
  using Sample = std::complex<Real>;

  Aligned<Sample> zero_rows(std::size_t rows) const {
    return aligned_zeros<Sample>(rows * (kRowPadding + sums_.frame) + kRowPadding);
  }

  kernels::Rows<Real> rows_in(const Aligned<Sample>& buffer, std::size_t column = 0) const {
    return {&buffer[kRowPadding + column], kRowPadding + sums_.frame, sums_.sensors};
  }

  // Frames begin in either half of the ring in turn. Their index decides, so a restart cannot.
  std::size_t ring_start() const { return (next_ - held_) & half_; }

  // From this place in the frame to the end of its half.
  kernels::Rows<Real> samples_from(std::size_t place) const {
    return rows_in(samples_, (ring_start() + place) % sums_.frame);
  }

  // The ring is transformed as it lies. With its halves swapped, every other bin changes its sign,
  // which Hann's taps must follow, and which the products undo. The taps' size makes the bins'
  // powers add up to the signal's; real samples have half of theirs in bins that are not read.
  void add_frame() {
    for (std::size_t i = 0; i < sums_.sensors; ++i) {
      Sample* bins = rows_in(spectra_)[pending_ * sums_.sensors + i];
      fft_.run(rows_in(samples_)[i], bins);
      bins[-1] = bins[sums_.frame - 1];
      bins[sums_.frame] = bins[0];
    }
    const std::uint64_t middle = next_ - half_;
    if (sums_.frames++ == 0) sums_.origin = middle;
    const auto time = static_cast<double>(middle - sums_.origin);
    sums_.times += time;
    sums_.squared_times += time * time;
    const double size = std::sqrt((is_real(format_) ? 2 : 1) * 8.0 / 3);
    terms_[pending_++] = {time, (ring_start() == 0 ? -size : size) / 4, size / 2};
    if (pending_ == kFramesAtOnce) add_pending();
    held_ = half_;
  }

  void add_pending() {
    if (std::exchange(pending_, 0) == 0) return;
    kernels::add_products(rows_in(spectra_), sums_.bins, std::exchange(terms_, {}), tiles_.get());
  }

  // Visits each total in the tiles, with its place in the planes. Those begin at the lowest
  // frequency, and a transform at 0.
  template <class Visitor>
  void each_total(const Visitor& visit) {
    const std::size_t bins = sums_.bins;
    const std::size_t values = plane_values(sums_);
    double* total = tiles_.get();
    for (std::size_t bin = 0; bin < bins; bin += kTileBins) {
      for (std::size_t at = (bin + half_) % bins; at < values; at += bins, total += kTileBins) {
        for (std::size_t i = 0; i < kTileBins; ++i) visit(total[i], at + i);
      }
    }
  }

  SampleFormat format_;
  std::size_t half_;   // of a frame
  SpectrumSums sums_;  // with no planes: the tiles stand for them
  FftPlan<Real> fft_;
  Real scale_;

  Aligned<Sample> samples_;  // a ring of two halves for each channel
  std::size_t held_ = 0;     // snapshots of the frame in progress
  std::uint64_t next_ = 0;

  Aligned<Sample> spectra_;  // of the frames that are not in the tiles yet
  kernels::FramesTerms terms_ = {};
  std::size_t pending_ = 0;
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

SpectrumSums Spectrometer::sums() const {
  return std::visit([](auto& each) { return each.sums(); }, bank_->analyzer);
}

SpectrumSums Spectrometer::take() {
  return std::visit([](auto& each) { return each.take(); }, bank_->analyzer);
}

}  // namespace vernier
