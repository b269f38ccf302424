#include "accumulate/spectrometer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <variant>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "accumulate/kernels/spectra.h"
#include "accumulate/spectrum_shape.h"
#include "fail.h"
#include "numeric/circle.h"

namespace vernier {
namespace {

using kernels::Aligned;
using kernels::aligned_zeros;
using kernels::kFramesAtOnce;
using kernels::kTileBins;

// Samples are transformed at this share of their size, so that no float overflows on the way. As a
// power of two, it changes no digit.
constexpr double kHeadroom = 0.25;

// After each row of samples, or all rows would compete for one set of the cache.
constexpr std::size_t kRowPadding = 16;

// Hann's window, and its first half again. Its size makes the bins' powers add up to the signal's;
// real samples have half of theirs in bins that are not read.
template <class Real>
Aligned<Real> taper_for(std::size_t frame, SampleFormat format) {
  const auto length = static_cast<double>(frame);
  const double size = kHeadroom * std::sqrt((is_real(format) ? 2 : 1) * 8.0 / 3) / length;
  auto taper = aligned_zeros<Real>(frame + frame / 2);
  for (std::size_t t = 0; t < frame + frame / 2; ++t)
    taper[t] = static_cast<Real>(size * (1 - turn(static_cast<double>(t) / length).real()) / 2);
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
        transform_(frame),
        taper_(taper_for<Real>(frame, format)),
        samples_(aligned_zeros<Sample>(sensors * (frame + kRowPadding))),
        blocks_(aligned_zeros<Real>(kFramesAtOnce * sensors * 2 * frame)),
        pending_{blocks_.get(), frame, sensors},
        tiles_(aligned_zeros<double>(planes() * frame)),
        bins_(frame) {
    for (std::size_t place = 0; place < frame; ++place)
      bins_[place] = (transform_.bin_at(place) + (is_real(format) ? 0 : half_)) % frame;
  }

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
    if (taken.frames != 0) std::fill_n(tiles_.get(), planes() * sums_.frame, 0);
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

  kernels::Rows<Real> rings_from(std::size_t column) const {
    return {&samples_[column], sums_.frame + kRowPadding, sums_.sensors};
  }

  // Frames begin in either half of the ring in turn. Their index decides, so a restart cannot.
  std::size_t ring_start() const { return (next_ - held_) & half_; }

  // From this place in the frame to the end of its half.
  kernels::Rows<Real> samples_from(std::size_t place) const {
    return rings_from((ring_start() + place) % sums_.frame);
  }

  // A ring is transformed as it lies. With its halves swapped, every other bin changes its sign in
  // all channels, which no product shows.
  void add_frame() {
    for (std::size_t i = 0; i < sums_.sensors; ++i) {
      transform_.run(rings_from(0)[i], &taper_[ring_start()],
                     pending_.first_block(pending_.frames, i), pending_.step());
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

  // Visits the totals in the tiles that the planes have too, each with its place in those.
  template <class Visitor>
  void each_total(const Visitor& visit) {
    const std::size_t bins = sums_.bins;
    for (std::size_t plane = 0; plane < planes(); ++plane) {
      for (std::size_t first = 0; first < bins_.size(); first += kTileBins) {
        double* totals = &tiles_[first * planes() + plane * kTileBins];
        for (std::size_t i = 0; i < kTileBins; ++i) {
          if (const std::size_t bin = bins_[first + i]; bin < bins)
            visit(totals[i], plane * bins + bin);
        }
      }
    }
  }

  SampleFormat format_;
  std::size_t half_;   // of a frame
  SpectrumSums sums_;  // with no planes: the tiles stand for them
  kernels::Transform<Real> transform_;
  Aligned<Real> taper_;

  Aligned<Sample> samples_;  // a ring of two halves for each channel
  std::size_t held_ = 0;     // snapshots of the frame in progress
  std::uint64_t next_ = 0;

  Aligned<Real> blocks_;
  kernels::Spectra<Real> pending_;  // the frames in those, which the tiles lack as yet
  Aligned<double> tiles_;
  std::vector<std::uint32_t> bins_;  // of the planes, for each place in a transform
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
