#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "vernier/samples.h"

namespace vernier {

struct ChannelSums {
  std::complex<double> sum;
  double peak = 0;            ///< the largest magnitude of I, Q or a real sample
  std::uint64_t at_peak = 0;  ///< how many reach it: many do if the channel clips
};

/// All that an estimate needs to know about a run of snapshots.
struct WindowSums {
  WindowSums(std::size_t sensors, SampleFormat sample_format);

  /// Σ x[row] * conj(x[column]).
  std::complex<double> pair(std::size_t row, std::size_t column) const;

  /// Throws Error if the other sums have another format or number of sensors.
  WindowSums& operator+=(const WindowSums& other);

  SampleFormat format;
  std::uint64_t count = 0;
  std::vector<ChannelSums> channels;
  std::vector<std::complex<double>> pairs;  ///< the lower triangle, row by row
};

/// From the mean of x xᴴ over so many snapshots, whose rows come one after another. `format` is
/// that of the stream, and says how precise the entries are. Throws Error unless the matrix is
/// finite, Hermitian and positive semidefinite, and real if the format is.
WindowSums sums_of_covariance(std::span<const std::complex<double>> covariance, std::size_t sensors,
                              std::uint64_t snapshots, SampleFormat format = SampleFormat::kCf64);

/// Turns snapshots into sums. The result does not depend, to the last bit, on how the snapshots
/// were split between calls.
class Accumulator {
 public:
  Accumulator(std::size_t sensors, SampleFormat format);
  Accumulator(Accumulator&& other) noexcept;
  Accumulator& operator=(Accumulator&& other) noexcept;
  ~Accumulator();

  /// Adds whole snapshots, one after another, at any alignment. Throws Error and adds nothing if
  /// the last is cut short or any sample is not finite.
  void add(std::span<const std::byte> samples);

  WindowSums sums() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vernier
