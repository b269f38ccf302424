#pragma once

#include <cstdint>
#include <vector>

#include "capture/capture.h"
#include "numeric/random.h"
#include "vernier/ruler.h"

namespace vernier {

struct SceneSource {
  double frequency = 0;  ///< cycles per grid step
  double power = 1;      ///< at one sensor; in real samples, that of the ± pair together
};

/// Uncorrelated Gaussian sources in white noise, and the flaws of the array that hears them.
struct Scene {
  std::vector<SceneSource> sources;
  double noise = 0.1;
  double gain_error_db = 0;    ///< rms, drawn once for each sensor
  double phase_error_deg = 0;  ///< likewise
  double noise_error_db = 0;   ///< likewise
  double oversampling = 1;     ///< snapshots per independent one
};

/// A capture that is made up as it is read. A seed gives the same snapshots for any size of read.
class Simulator : public Capture {
 public:
  /// `snapshots` of 0 never ends. Throws Error if the scene makes no sense.
  Simulator(const Ruler& ruler, const Scene& scene, SampleFormat format, std::uint64_t snapshots,
            std::uint64_t seed);

  const CaptureInfo& info() const override { return info_; }
  std::span<const std::byte> read(std::size_t most) override;

  /// Values so far that the format could not hold.
  std::uint64_t clipped() const { return clipped_; }

 private:
  Complex draw(std::size_t process);
  void append_snapshot();

  CaptureInfo info_;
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
