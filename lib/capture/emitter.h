#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "capture/scene.h"
#include "numeric/random.h"

namespace vernier {

/// The waveform of one transmitter, with a power of 1 while it sends. Gaussian symbols, as many a
/// second as it is wide, pass through a windowed sinc. With no width it is a bare carrier.
class Emitter {
 public:
  static constexpr std::size_t kSymbols = 16;  ///< that the sinc spans

  Emitter(const Emission& emission, Random& random);

  Complex next(Random& random);

 private:
  Complex next_envelope(Random& random);

  Emission emission_;
  std::array<Complex, kSymbols> symbols_{};  // the oldest first
  double between_ = 0;                       // the place between the middle two, from 0 to 1
  std::uint64_t made_ = 0;
};

}  // namespace vernier
