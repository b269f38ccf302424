#pragma once

#include "array/raster.h"

namespace vernier {

/// Takes the highest cells of a raster, and climbs from each to its peak. It finds at least one.
class SkyScan : public Scan {
 public:
  SkyScan(const PlacesManifold& manifold, MustStop must_stop);

  std::vector<Direction> peaks(std::size_t bands, const std::function<Forms(std::size_t)>& forms_of,
                               std::size_t count) override;
  double work() const override { return raster_->work; }
  double bytes() const { return raster_->bytes + sizeof(float) * raster_->cells(); }

 private:
  struct Summit {
    Direction direction;
    double height;
    Vector steering = {};
    Step onward = {};  ///< to where it should be higher
    double rise = 0;   ///< by so much
  };

  std::vector<std::size_t> highest_cells(std::size_t count) const;
  double least_to_rival(double height) const;
  bool is_top(std::size_t row, std::size_t column) const;
  Summit survey(const Forms& forms, const Direction& direction) const;
  Summit climb(const Forms& forms, const Direction& start) const;
  bool are_alike(const Summit& a, const Summit& b) const;

  const PlacesManifold& manifold_;
  MustStop must_stop_;
  std::unique_ptr<Raster> raster_;
  std::vector<float> heights_;  // of the cells
};

}  // namespace vernier
