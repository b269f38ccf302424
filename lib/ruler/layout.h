// From sensors' places in metres to the ruler that suits them best.
#pragma once

#include <vector>

#include "vernier/ruler.h"

namespace vernier {

struct Layout {
  Ruler ruler;
  double pitch = 0;  ///< metres to a step; 0 if it is not known
};

/// Marks for a line on a grid, whole steps for a grid in a plane of two axes, and else the places
/// themselves, with a pitch of 1. A `pitch` above 0 names the grid, and they must stand on it.
/// `wavelength` is the shortest that they hear, or 0 if it is not known. Throws Error.
Layout lay_out(const std::vector<Place>& metres, double pitch = 0, double wavelength = 0);

/// For places that come with a spacing. They count in steps, and have no pitch. Only a line on a
/// grid gets marks and a pitch as above, and the spacing is then that grid's. Throws Error.
Layout lay_out_in_steps(const std::vector<Place>& places);

/// Level, with the first straight ahead and the others clockwise.
std::vector<Place> circle_of(std::size_t sensors, double radius);

/// Whether two arrays differ only in where they count from.
bool same_array(const Layout& a, const Layout& b);

}  // namespace vernier
