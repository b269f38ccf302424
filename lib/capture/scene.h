#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "vernier/ruler.h"
#include "vernier/wideband.h"

namespace vernier {

/// A direction in degrees, and its change per snapshot.
struct Course {
  double azimuth_deg = 0;
  double elevation_deg = 0;
  double azimuth_drift = 0;
  double elevation_drift = 0;
};

/// Makes a source a transmitter that takes up part of the capture's band, and perhaps of its time.
struct Emission {
  double offset = 0;   ///< from the capture's centre, in cycles per snapshot
  double width = 0;    ///< likewise
  double stretch = 1;  ///< its carrier over the capture's
  double burst = 0;    ///< snapshots at the start of each period in which it sends
  double period = 0;   ///< 0: it always does
};

struct SceneSource {
  double frequency = 0;  ///< cycles per grid step; in a wideband scene, the sine of the angle
  double power = 1;      ///< at one sensor; in real samples, that of the ± pair together
  double drift = 0;      ///< change of frequency per snapshot
  std::optional<std::size_t> echo_of = {};  ///< the earlier source whose signal it repeats
  std::pair<std::uint64_t, std::uint64_t> fade = {};  ///< silent from the first index to the second
  std::optional<Course> course = {};                  ///< in place of the frequency and its drift
  std::optional<Emission> emission = {};

  bool moves() const {
    return drift != 0 || (course && (course->azimuth_drift != 0 || course->elevation_drift != 0));
  }

  /// Cycles per step along each axis at this snapshot, where a step is `spacing` wavelengths.
  Place frequencies(double spacing, std::uint64_t snapshot = 0) const;
};

/// Makes a scene's snapshots time samples, with a true delay from sensor to sensor.
struct SceneBand {
  Wideband band;
  double sample_rate = 0;
  double center_frequency = 0;
};

/// Gaussian sources in white noise, and the flaws of the array that hears them.
struct Scene {
  std::vector<SceneSource> sources;
  double noise = 0.1;
  double oversampling = 1;  ///< snapshots per independent one
  double bandwidth = 0;     ///< of the sources, as a share of their carrier frequency
  double curvature = 0;     ///< of the wavefronts: cycles per square grid step from the middle
  std::optional<SceneBand> wideband = {};

  double gain_error_db = 0;                      ///< rms, drawn once for each sensor
  double phase_error_deg = 0;                    ///< likewise
  double noise_error_db = 0;                     ///< likewise
  std::optional<std::uint64_t> array_seed = {};  ///< for those draws; absent: the scene's own seed
  std::vector<std::uint32_t> dead = {};          ///< channels that hear only their noise
  std::vector<std::uint32_t> swapped = {};       ///< two channels whose cables are exchanged
  double offset = 0;                             ///< added to every sample
  double clip = 0;                               ///< the largest I or Q; 0: the format's own

  double spacing = 0.5;  ///< wavelengths to a step, for narrowband sources that have a course
};

/// Throws Error if the scene makes no sense on this many channels.
void check_scene(const Scene& scene, std::size_t channels);

}  // namespace vernier
