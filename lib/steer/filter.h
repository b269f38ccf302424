#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "numeric/fft.h"
#include "steer/beam.h"

namespace vernier::steer {

/// Turns snapshots into one signal, with a sample for each and no delay. That of a real stream is
/// in the real parts. A wideband stream's is cut to its band.
class Filter {
 public:
  Filter(const StreamSettings& settings, bool masks);

  /// Fades from the last beam, if there was one, over the next so many snapshots.
  void turn_to(Beam beam, std::uint64_t fade);

  /// Takes checked snapshots in the stream's format, and appends the samples that are ready.
  void add(std::span<const std::byte> snapshots, std::vector<Complex>& signal);

  /// Appends the rest.
  void finish(std::vector<Complex>& signal);

 private:
  // A beam as it is applied: the conjugate weights of each bin in turn, or of the one band.
  struct Taps {
    std::vector<Complex> weights;
    std::vector<Complex> offsets;
  };

  struct Bin {
    std::size_t index;  // in the transform
    std::size_t below;  // the first of the two sub-bands whose middles are around it, or nearest
    double beyond;      // how far it lies toward the second: from 0 to 1, but at the band's edges
    double spacing;     // one grid step in wavelengths
  };

  void plan_bins(const StreamSettings& settings, bool masks);
  Taps taps_of(const Beam& beam) const;
  double progress() const;
  Complex beamed(std::size_t bin, const Complex* cell, double progress) const;
  void add_to_frame(const Complex* snapshot, std::vector<Complex>& signal);
  void filter_frame(std::vector<Complex>& signal);

  std::size_t sensors_;
  SampleFormat format_;
  Taps from_;
  Taps to_;
  std::optional<Mask> mask_;
  std::uint64_t fade_ = 0;
  std::uint64_t faded_ = 0;
  std::vector<double> decoded_;

  // Of a wideband stream, whose frames overlap by half:
  std::optional<Fft> fft_;
  std::vector<Bin> bins_ = {{}};
  std::vector<double> middles_;  // the sub-bands' spacings
  std::vector<double> taper_;
  std::vector<Complex> frame_;  // snapshots
  std::size_t filled_ = 0;
  std::vector<Complex> cells_;  // a snapshot for each bin
  std::vector<Complex> tail_;   // of the last frame's output; empty before the first
  std::size_t owed_ = 0;        // snapshots whose samples are still to come
};

}  // namespace vernier::steer
