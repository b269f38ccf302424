#include "accumulate/kernels/spectra.h"

#include <algorithm>
#include <cstring>

#include "accumulate/formats.h"
#include "accumulate/scan_plan.h"
#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "accumulate/kernels/spectra.cpp"
#include <hwy/foreach_target.h>

#include "accumulate/kernels/lanes-inl.h"
#if HWY_TARGET != HWY_SCALAR
#include "accumulate/kernels/planes-inl.h"
#endif

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

// From the snapshot `first` on, one sample at a time.
template <class Real>
void split_plainly(const std::byte* samples, std::size_t first, std::size_t snapshots,
                   std::size_t parts, Rows<Real> rows) {
  const std::byte* at = samples + first * rows.channels * parts * sizeof(Real);
  for (std::size_t t = first; t < snapshots; ++t) {
    for (std::size_t i = 0; i < rows.channels; ++i, at += parts * sizeof(Real)) {
      Real sample[2] = {};
      parts == 2 ? std::memcpy(sample, at, sizeof sample) : std::memcpy(sample, at, sizeof(Real));
      rows[i][t] = {sample[0], sample[1]};
    }
  }
}

// A complex float moves as one word, and a piece holds two channels' words. The last two channels
// may overlap those before them, so that nothing is read beyond a snapshot.
void split_floats(const std::byte* samples, std::size_t snapshots, std::size_t parts,
                  Rows<float> rows) {
  std::size_t t = 0;
#if HWY_TARGET != HWY_SCALAR
  const Tag<std::uint64_t> words;
  const Tag<float> floats;
  const std::size_t step = rows.channels * sizeof(std::uint64_t);
  const auto store = [&](auto column, std::complex<float>* to) HWY_ATTR {
    hn::StoreU(hn::BitCast(floats, column), floats, reinterpret_cast<float*>(to));
  };
  const bool in_pieces = parts == 2 && rows.channels >= 2;
  for (; in_pieces && t + hn::Lanes(words) <= snapshots; t += hn::Lanes(words)) {
    for (std::size_t next = 0; next < rows.channels; next += 2) {
      const std::size_t i = std::min(next, rows.channels - 2);
      const std::byte* at = samples + t * step + i * sizeof(std::uint64_t);
      const auto even = hn::BitCast(words, load_pieces(Tag<std::uint8_t>(), at, 2 * step));
      const auto odd = hn::BitCast(words, load_pieces(Tag<std::uint8_t>(), at + step, 2 * step));
      store(hn::InterleaveLower(words, even, odd), rows[i] + t);
      store(hn::InterleaveUpper(words, even, odd), rows[i + 1] + t);
    }
  }
#endif
  split_plainly(samples, t, snapshots, parts, rows);
}

// A float holds any of them exactly.
template <class Stored>
void split_integers(const std::byte* HWY_RESTRICT stored, std::size_t snapshots, std::size_t parts,
                    Rows<float> rows) {
  constexpr std::size_t kPiece = 32;
  const std::size_t width = rows.channels * parts;
  HWY_ALIGN float values[kPiece * kMostScanSensors * 2];
  for (std::size_t t = 0; t < snapshots; t += kPiece) {
    const std::size_t count = std::min(kPiece, snapshots - t);
    for (std::size_t i = 0; i < count * width; ++i, stored += sizeof(Stored)) {
      Stored component;
      std::memcpy(&component, stored, sizeof component);
      values[i] = (component - float{Scale<Stored>::kZero}) / float{Scale<Stored>::kFullScale};
    }
    split_floats(reinterpret_cast<const std::byte*>(values), count, parts,
                 {rows.first + t, rows.step, rows.channels});
  }
}

void split_to_floats(SampleFormat format, const std::byte* stored, std::size_t snapshots,
                     Rows<float> rows) {
  visit_component(format, [&](auto type) {
    if constexpr (std::is_integral_v<decltype(type)>) {
      split_integers<decltype(type)>(stored, snapshots, components_of(format), rows);
    } else {
      split_floats(stored, snapshots, components_of(format), rows);
    }
  });
}

void split_to_doubles(SampleFormat format, const std::byte* stored, std::size_t snapshots,
                      Rows<double> rows) {
  split_plainly(stored, 0, snapshots, components_of(format), rows);
}

template <class Real>
void taper(const std::complex<Real>* samples, const Real* weights, std::size_t count,
           std::complex<Real>* to) {
  const Tag<Real> d;
  const auto* parts = reinterpret_cast<const Real*>(samples);
  auto* tapered = reinterpret_cast<Real*>(to);
  for (std::size_t i = 0; i < 2 * count; i += kLanes<Real>)
    hn::Store(hn::Mul(hn::Load(d, parts + i), hn::Load(d, weights + i)), d, tapered + i);
}

using Doubles = Vector<double>;

// Neighbouring bins of one channel, in each frame.
struct Bins {
  Doubles re[kFramesAtOnce];
  Doubles im[kFramesAtOnce];
};

template <class Real>
HWY_INLINE Doubles load_doubles(const Real* values) {
  if constexpr (std::is_same_v<Real, double>) {
    return hn::Load(Tag<double>(), values);
  } else {
    return hn::PromoteTo(Tag<double>(), hn::Load(hn::Rebind<float, Tag<double>>(), values));
  }
}

template <class Real>
HWY_INLINE void load_parts(const std::complex<Real>* bins, Doubles& re, Doubles& im) {
  const auto* parts = reinterpret_cast<const Real*>(bins);
  const Doubles low = load_doubles(parts);
  const Doubles high = load_doubles(parts + kLanes<double>);
#if HWY_TARGET == HWY_SCALAR
  re = low;
  im = high;
#else
  re = hn::ConcatEven(Tag<double>(), high, low);
  im = hn::ConcatOdd(Tag<double>(), high, low);
#endif
}

// Frames that are lacking are zeros, which change no total.
template <class Real>
HWY_INLINE void load_bins(const Spectra<Real>& spectra, std::size_t channel, std::size_t bin,
                          Bins& x) {
  for (std::size_t f = 0; f < kFramesAtOnce; ++f) {
    if (f < spectra.frames) {
      load_parts(spectra.row(f, channel) + bin, x.re[f], x.im[f]);
    } else {
      x.re[f] = x.im[f] = hn::Zero(Tag<double>());
    }
  }
}

// total += x * conj(y)
HWY_INLINE void add_pair(const Bins& x, const Bins& y, double* real, double* imag) {
  const Tag<double> d;
  Doubles re = hn::Load(d, real);
  Doubles im = hn::Load(d, imag);
  for (std::size_t f = 0; f < kFramesAtOnce; ++f) {
    re = hn::MulAdd(x.im[f], y.im[f], hn::MulAdd(x.re[f], y.re[f], re));
    im = hn::NegMulAdd(x.re[f], y.im[f], hn::MulAdd(x.im[f], y.re[f], im));
  }
  hn::Store(re, d, real);
  hn::Store(im, d, imag);
}

HWY_INLINE void add_power(const Bins& x, double* total, Doubles* of_all_channels) {
  const Tag<double> d;
  Doubles sum = hn::Load(d, total);
  for (std::size_t f = 0; f < kFramesAtOnce; ++f) {
    const Doubles power = hn::MulAdd(x.re[f], x.re[f], hn::Mul(x.im[f], x.im[f]));
    sum = hn::Add(sum, power);
    of_all_channels[f] = hn::Add(of_all_channels[f], power);
  }
  hn::Store(sum, d, total);
}

HWY_INLINE void add_timed(const Doubles* powers, const double* times, double* timed,
                          double* twice_timed) {
  const Tag<double> d;
  Doubles once = hn::Load(d, timed);
  Doubles twice = hn::Load(d, twice_timed);
  for (std::size_t f = 0; f < kFramesAtOnce; ++f) {
    const double time = times[f];
    once = hn::MulAdd(powers[f], hn::Set(d, time), once);
    twice = hn::MulAdd(powers[f], hn::Set(d, time * time), twice);
  }
  hn::Store(once, d, timed);
  hn::Store(twice, d, twice_timed);
}

template <class Real>
void add_products(const Spectra<Real>& given, double* tiles) {
  const Spectra<Real> spectra = given;  // which no store can then change
  const std::size_t m = spectra.rows.channels;
  Bins x[kMostScanSensors];
  for (std::size_t bin = 0; bin < spectra.bins; bin += kLanes<double>) {
    double* tile = tiles + (bin - bin % kTileBins) * (m * m + 2) + bin % kTileBins;
    const auto plane = [tile](std::size_t index) { return tile + index * kTileBins; };
    Doubles powers[kFramesAtOnce];
    for (Doubles& power : powers) power = hn::Zero(Tag<double>());
    for (std::size_t i = 0; i < m; ++i) {
      load_bins(spectra, i, bin, x[i]);
      add_power(x[i], plane(i * m + i), powers);
    }
    for (std::size_t i = 1; i < m; ++i) {
      for (std::size_t j = 0; j < i; ++j) add_pair(x[i], x[j], plane(i * m + j), plane(j * m + i));
    }
    add_timed(powers, spectra.times.data(), plane(m * m), plane(m * m + 1));
  }
}

// Highway exports functions, and not templates.
constexpr auto& taper_floats = taper<float>;
constexpr auto& taper_doubles = taper<double>;
constexpr auto& add_float_products = add_products<float>;
constexpr auto& add_double_products = add_products<double>;

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::kernels {

HWY_EXPORT(split_to_floats);
HWY_EXPORT(split_to_doubles);
HWY_EXPORT(taper_floats);
HWY_EXPORT(taper_doubles);
HWY_EXPORT(add_float_products);
HWY_EXPORT(add_double_products);

void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, Rows<float> rows) {
  HWY_DYNAMIC_DISPATCH(split_to_floats)(format, stored, snapshots, rows);
}

void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, Rows<double> rows) {
  HWY_DYNAMIC_DISPATCH(split_to_doubles)(format, stored, snapshots, rows);
}

void taper(const std::complex<float>* samples, const float* weights, std::size_t count,
           std::complex<float>* to) {
  HWY_DYNAMIC_DISPATCH(taper_floats)(samples, weights, count, to);
}

void taper(const std::complex<double>* samples, const double* weights, std::size_t count,
           std::complex<double>* to) {
  HWY_DYNAMIC_DISPATCH(taper_doubles)(samples, weights, count, to);
}

void add_products(const Spectra<float>& spectra, double* tiles) {
  HWY_DYNAMIC_DISPATCH(add_float_products)(spectra, tiles);
}

void add_products(const Spectra<double>& spectra, double* tiles) {
  HWY_DYNAMIC_DISPATCH(add_double_products)(spectra, tiles);
}

}  // namespace vernier::kernels
#endif
