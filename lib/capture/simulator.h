#pragma once

#include <cstdint>
#include <vector>

#include "capture/capture.h"
#include "capture/emitter.h"
#include "capture/scene.h"
#include "capture/wave_field.h"
#include "numeric/random.h"
#include "vernier/ruler.h"

namespace vernier {

/// A capture that is made up as it is read. A seed gives the same snapshots for any size of read.
class Simulator : public Capture {
 public:
  /// `snapshots` of 0 never ends. Throws Error if the scene makes no sense.
  Simulator(const Ruler& ruler, const Scene& scene, SampleFormat format, std::uint64_t snapshots,
            std::uint64_t seed);

  std::span<const std::byte> read(std::size_t most) override;

  /// Values so far that were past the range of the format.
  std::uint64_t clipped() const { return clipped_; }

 private:
  Complex draw(std::size_t process);
  void steer(double stretch);
  void add_sources();
  void append_snapshot();

  Scene scene_;
  std::vector<Place> places_;
  Place middle_;
  std::vector<Complex> gains_;
  std::optional<WaveField> field_;
  std::vector<std::optional<Emitter>> emitters_;  // source by source
  Random random_;
  std::uint64_t made_ = 0;
  std::uint64_t clipped_ = 0;
  double memory_;                   // correlation from one snapshot to the next
  std::vector<Complex> processes_;  // the last draw of each source, then of each sensor's noise
  std::vector<Complex> responses_;  // source by source, each sensor's share of it
  std::vector<double> noise_amplitudes_;
  std::vector<Complex> snapshot_;
  std::vector<std::byte> buffer_;
};

}  // namespace vernier
