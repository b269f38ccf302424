#include "capture/scene.h"

#include <algorithm>
#include <cmath>

#include "fail.h"
#include "ruler/places.h"

namespace vernier {
namespace {

void check_range(const char* what, double value, double least, double most) {
  if (!(value >= least && value <= most))
    refuse("The {} is {}. Give {:g} to {:g}.", what, value, least, most);
}

}  // namespace

Place SceneSource::frequencies(double spacing, std::uint64_t snapshot) const {
  const auto time = static_cast<double>(snapshot);
  if (!course) return {frequency + drift * time, 0, 0};
  return spacing * toward(course->azimuth_deg + course->azimuth_drift * time,
                          course->elevation_deg + course->elevation_drift * time);
}

void check_scene(const Scene& scene, std::size_t channels) {
  for (const SceneSource& source : scene.sources) {
    check_range("power of a source", source.power, 0, 1e60);
    check_range("frequency of a source", source.frequency, -1e6, 1e6);
    if (const auto& emission = source.emission;
        emission &&
        !(emission->width >= 0 && std::abs(emission->offset) + emission->width / 2 <= 0.5)) {
      refuse(
          "A transmitter does not lie within the capture. Check its offset, its width and the "
          "sample rate.");
    }
    if (scene.wideband && source.moves())
      refuse("Wideband sources cannot move. Leave out the motion.");
  }
  check_range("noise", scene.noise, 0, 1e60);
  for (const double error : {scene.gain_error_db, scene.phase_error_deg, scene.noise_error_db}) {
    check_range("spread of a sensor error", error, 0, 1000);
  }
  check_range("oversampling", scene.oversampling, 1, 1e9);
  check_range("bandwidth", scene.bandwidth, 0, 2);
  check_range("clipping level", scene.clip, 0, 1e30);
  for (const auto& list : {scene.dead, scene.swapped}) {
    for (const std::uint32_t channel : list)
      check_range("channel", channel, 0, static_cast<double>(channels - 1));
  }
  if (!scene.swapped.empty() && scene.swapped.size() != 2)
    refuse("A swap is of two channels. Give two.");
}

}  // namespace vernier
