// A scan's loops, before and after its transforms.
#pragma once

#include <array>
#include <complex>
#include <cstddef>

#include "accumulate/kernels/transform.h"
#include "vernier/samples.h"

namespace vernier::kernels {

/// So many frames share one pass over the totals, which are too large for the nearest cache.
inline constexpr std::size_t kFramesAtOnce = 4;

/// The totals lie in tiles of so many bins, each with all the planes of SpectrumSums in turn.
inline constexpr std::size_t kTileBins = 8;

/// Rows of samples, one for each channel.
template <class Real>
struct Rows {
  std::complex<Real>* first;
  std::size_t step;
  std::size_t channels;

  std::complex<Real>* operator[](std::size_t row) const { return first + row * step; }
};

/// The transforms of up to kFramesAtOnce frames. For each block of bins they lie frame by frame,
/// and within a frame channel by channel.
template <class Real>
struct Spectra {
  Real* blocks;
  std::size_t bins;
  std::size_t channels;
  std::size_t frames = 0;
  std::array<double, kFramesAtOnce> times = {};

  std::size_t step() const { return kFramesAtOnce * channels * 2 * kBlockBins; }
  Real* first_block(std::size_t frame, std::size_t channel) const {
    return blocks + (frame * channels + channel) * 2 * kBlockBins;
  }
};

/// Decodes snapshots into rows that need not be aligned. Doubles are for the
/// formats that store them, and floats for all others.
void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, Rows<float> rows);
void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, Rows<double> rows);

/// A total takes the frames one by one and in double, so its bits do not depend on how they are
/// grouped.
void add_products(const Spectra<float>& spectra, double* tiles);
void add_products(const Spectra<double>& spectra, double* tiles);

}  // namespace vernier::kernels
