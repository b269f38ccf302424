// Scenes on arrays of any shape.
#pragma once

#include "support/scenes.h"

namespace vernier::testing {

/// In wavelengths, with channel 0 to the north and the others clockwise.
Ruler circle(std::size_t sensors, double radius);

/// Ten sensors on a grid of 7 × 7.
Ruler ten_in_plane();

/// Sources of power 1 at these azimuths and elevations, on a ruler of this spacing.
Experiment sky_experiment(std::string name, Ruler ruler, double spacing,
                          const std::vector<Course>& courses, std::uint64_t snapshots);

/// The five scenes by which `ml` is judged off a line.
std::vector<Experiment> shape_experiments();

/// From the true direction to a source's, in degrees of azimuth and of elevation.
std::array<double, 2> error_of(const Source& source, const Course& truth);

/// Over the azimuths, and the elevations unless those are fixed.
Score score_in_sky(const Experiment& experiment, int trials);

}  // namespace vernier::testing
