// A scan's loops, before and after its transforms.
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

/// The transforms of up to kFramesAtOnce frames.
template <class Real>
struct Spectra {
  Rows<Real> rows;  ///< of the first frame, after which come those of the others
  std::size_t bins;
  std::size_t frames = 0;
  std::array<double, kFramesAtOnce> times = {};

  std::complex<Real>* row(std::size_t frame, std::size_t channel) const {
    return rows[frame * rows.channels + channel];
  }
};

/// Decodes snapshots into rows that need not be aligned. Doubles are for the
/// formats that store them, and floats for all others.
void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, Rows<float> rows);
void split(SampleFormat format, const std::byte* stored, std::size_t snapshots, Rows<double> rows);

/// Multiplies whole vectors of aligned samples by weights, of which each part has its own.
void taper(const std::complex<float>* samples, const float* weights, std::size_t count,
           std::complex<float>* to);
void taper(const std::complex<double>* samples, const double* weights, std::size_t count,
           std::complex<double>* to);

/// A total takes the frames one by one and in double, so its bits do not depend on how they are
/// grouped.
void add_products(const Spectra<float>& spectra, double* tiles);
void add_products(const Spectra<double>& spectra, double* tiles);

}  // namespace vernier::kernels
