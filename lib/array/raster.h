#pragma once

#include <functional>
#include <memory>
#include <span>

#include "array/places_manifold.h"

namespace vernier {

/// Cells that cover the sky, in rows, a fraction of a lobe apart. Making one takes no memory yet.
class Raster {
 public:
  /// Gets a row and its q / s - 1, and returns whether to go on. Cells outside the sky have -1.
  using Visit = std::function<bool(std::size_t, std::span<const float>)>;

  virtual ~Raster() = default;

  virtual void measure(const Forms& forms, const Visit& visit) = 0;
  virtual Direction direction_at(std::size_t row, std::size_t column) const = 0;

  double cells() const { return static_cast<double>(rows) * static_cast<double>(columns); }

  std::size_t rows = 0;
  std::size_t columns = 0;
  bool wraps = false;  ///< the last column is next to the first
  double work = 0;     ///< operations for each band
  double bytes = 0;    ///< that it takes to measure
};

/// By a 2-D transform over the plane of a flat array, and otherwise by azimuth and elevation.
std::unique_ptr<Raster> raster_for(const PlacesManifold& manifold);

}  // namespace vernier
