#pragma once

#include <span>
#include <vector>

#include "capture/scene.h"
#include "numeric/fft.h"
#include "numeric/random.h"
#include "vernier/ruler.h"

namespace vernier {

/// What each sensor hears of a wideband scene's sources. Blocks are drawn in the frequency domain,
/// where a delay is a phase, and overlapped under a sine window, which keeps the power steady.
class WaveField {
 public:
  WaveField(std::vector<Place> places, const Scene& scene);

  /// The next snapshot, valid until the next call.
  std::span<const Complex> next(Random& random);

 private:
  void draw_block(Random& random);

  std::vector<Place> places_;  // in steps
  std::vector<SceneSource> sources_;
  SceneBand scene_;
  Fft fft_;
  std::vector<Complex> samples_;  // one block of snapshots, of which the first half is complete
  std::size_t used_ = 0;
};

}  // namespace vernier
