#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace vernier {

/// A grid is sought among the steps that divide the smallest gap into up to so many.
inline constexpr int kMostStepsPerGap = 8;

/// In metres: x along boresight, y to the left, z up, as SigMF has it.
using Point = std::array<double, 3>;

struct Grid {
  std::vector<std::uint32_t> marks;
  double pitch = 0;  ///< metres
};

/// The coarsest grid that sensors on a line stand on, or the one with `pitch` if that is above 0.
/// Marks rise along x, or for a line across boresight to the right, so that angles are azimuths.
/// Throws Error if the sensors are not on a line, or on no grid.
Grid fit_grid(const std::vector<Point>& points, double pitch = 0);

/// Whether two angles in degrees differ by whole turns, or by less than matters to any array.
bool same_angle(double a_deg, double b_deg);

/// How an array is tipped from the level.
struct Attitude {
  double elevation_deg = 0;  ///< of boresight, above the horizon
  double rotation_deg = 0;   ///< about boresight, right-handed: at 180 it is upside down

  /// In the level frame whose x lies below boresight.
  Point levelled(const Point& point) const;

  bool operator==(const Attitude&) const = default;
};

/// The way in which marks rise where nothing says otherwise.
inline constexpr Point kRightward = {0, -1, 0};

/// Whether they are several places, on one line.
bool stand_in_line(const std::vector<Point>& points);

/// Each one's place on that line, from its start. They rise as the marks of fit_grid do.
/// Throws Error unless they stand in line.
std::vector<double> along_line(const std::vector<Point>& points);

/// A vector along the line of these sensors, toward the higher marks.
Point rising_direction(const std::vector<Point>& points, const std::vector<std::uint32_t>& marks);

/// Clockwise from x, for a line whose marks rise along `direction`. Nothing unless the line is
/// level, since an angle is then no azimuth.
std::optional<double> broadside_deg(const Point& direction);

}  // namespace vernier
