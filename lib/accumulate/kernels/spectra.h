// A scan's loops, before and after its transforms. `Real` is float or double, and every row is
// aligned to 64 bytes.
#pragma once

#include <array>
#include <complex>
#include <cstddef>

#include "vernier/samples.h"

namespace vernier::kernels {

/// So many frames share one pass over the totals, which are too large for the nearest cache.
inline constexpr std::size_t kFramesAtOnce = 4;

/// The totals lie in tiles of so many bins, each with all the planes of SpectrumSums in turn.
inline constexpr std::size_t kTileBins = 8;

/// Rows of samples or of bins, one for each channel.
template <class Real>
struct Rows {
  std::complex<Real>* first;
  std::size_t step;
  std::size_t channels;

  std::complex<Real>* operator[](std::size_t row) const { return first + row * step; }
};

/// What add_products must know of one frame.
struct FrameTerms {
  double time = 0;

  /// A window such as Hann's is three taps on the plain transform: these, and `side` again.
  double side = 0;
  double middle = 0;
};

using FramesTerms = std::array<FrameTerms, kFramesAtOnce>;

/// Decodes snapshots, times `scale`, into rows that need not be aligned. Doubles are for the
/// formats that store them, and floats for all others.
void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, float scale,
           Rows<float> rows);
void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, double scale,
           Rows<double> rows);

/// Adds the products of the frames, whose rows follow one another and have a bin more at each end.
/// A total takes them one by one and in double, so its bits do not depend on how frames are
/// grouped. A frame whose taps are 0 changes nothing.
void add_products(Rows<float> frames, std::size_t bins, const FramesTerms& terms, double* tiles);
void add_products(Rows<double> frames, std::size_t bins, const FramesTerms& terms, double* tiles);

}  // namespace vernier::kernels
