#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "accumulate/spectrum_sums.h"
#include "vernier/samples.h"

namespace vernier {

/// Turns checked time samples into the sums of a scan. They do not depend, to the last bit, on how
/// the samples were split between calls, or on when the sums or the state were read.
class Spectrometer {
 public:
  struct State {
    std::vector<double> waiting;  ///< the decoded snapshots that frames to come will need
    SpectrumSums sums;            ///< of the frames before those
  };

  Spectrometer(std::size_t frame, std::size_t sensors, SampleFormat format);
  Spectrometer(Spectrometer&& other) noexcept;
  Spectrometer& operator=(Spectrometer&& other) noexcept;
  ~Spectrometer();

  State state() const;

  /// Goes on with the state's frame, from the index `next`. Throws Error if no spectrometer can
  /// have had that state.
  void restore(State state, std::uint64_t next);

  /// From the index `first` on. After a gap, the frame in progress is forgotten.
  void add(std::span<const std::byte> samples, std::uint64_t first);

  /// Forgets the frame in progress, as a gap does.
  void interrupt();

  SpectrumSums sums() const;

  /// Returns the sums and starts them again. The frame in progress goes on.
  SpectrumSums take();

 private:
  class Bank;
  std::unique_ptr<Bank> bank_;
};

}  // namespace vernier
