#include "vernier/ruler.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "fail.h"
#include "picked.h"
#include "ruler/geometry.h"
#include "ruler/places.h"

namespace vernier {
namespace {

constexpr std::size_t kMaxBlocks = 4096;

void check_marks(std::vector<std::uint32_t> marks) {
  if (marks.empty()) refuse("The ruler has no marks. Give one grid position per channel.");
  if (marks.size() > kMaxSensors) {
    fail(Error::Code::kLimit, "The ruler has {} marks, and the limit is {} sensors. Use fewer.",
         marks.size(), kMaxSensors);
  }
  std::sort(marks.begin(), marks.end());
  if (const auto twice = std::adjacent_find(marks.begin(), marks.end()); twice != marks.end()) {
    refuse("Duplicate mark {}: two channels cannot share a position. Give each its own.", *twice);
  }
}

void check_blocks(const std::vector<Block>& blocks, std::uint32_t aperture) {
  if (blocks.size() > kMaxBlocks) {
    fail(Error::Code::kLimit, "The ruler has {} blocks, and the limit is {}. Use fewer.",
         blocks.size(), kMaxBlocks);
  }
  for (const Block& block : blocks) {
    if (block.stride == 0 || block.stride > aperture || block.shift >= aperture ||
        block.length == 0 || block.length > aperture) {
      refuse(
          "A block with stride {}, shift {} and length {} does not fit the aperture {}. "
          "Stride and length must be from 1 to the aperture, and the shift below it.",
          block.stride, block.shift, block.length, aperture);
    }
  }
}

void check_places(const std::vector<Place>& places) {
  constexpr double kFarthest = 1e12;
  constexpr double kSame = 1e-9;  // of the array's size
  if (places.size() < 2) refuse("An array needs at least two places. Give one per channel.");
  if (places.size() > kMaxSensors) {
    fail(Error::Code::kLimit, "The array has {} places, and the limit is {} sensors. Use fewer.",
         places.size(), kMaxSensors);
  }
  double size = 0;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!(length_of(places[i]) <= kFarthest))
      refuse("The place of channel {} is not finite, or is beyond 1e12. Correct it.", i);
    size = std::max(size, length_of(places[i] - places[0]));
  }
  for (std::size_t a = 0; a < places.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      if (length_of(places[a] - places[b]) <= kSame * size)
        refuse("Channels {} and {} share a position. Give each its own.", b, a);
    }
  }
}

// From the least, along one axis. Empty unless all are whole numbers that a mark can hold.
std::vector<std::uint32_t> steps_along(const std::vector<Place>& places, std::size_t axis) {
  const double least = std::ranges::min(places, {}, [&](const Place& p) { return p[axis]; })[axis];
  std::vector<std::uint32_t> steps;
  for (const Place& place : places) {
    const double step = place[axis] - least;
    if (step != std::floor(step) || step >= kMaxAperture) return {};
    steps.push_back(static_cast<std::uint32_t>(step));
  }
  return steps;
}

}  // namespace

Ruler Ruler::from_places(std::vector<Place> places, std::uint32_t columns, std::uint32_t rows) {
  check_places(places);
  std::vector<std::uint32_t> marks(places.size());
  std::iota(marks.begin(), marks.end(), 0);
  Ruler ruler(marks);
  ruler.places_ = std::move(places);
  if (!is_line(ruler) && columns == 0 && stand_in_line(ruler.places_)) {
    std::ranges::transform(along_line(ruler.places_), ruler.places_.begin(), [](double along) {
      return Place{along, 0, 0};
    });
    check_places(ruler.places_);
  }
  const bool is_asked = columns != 0 || rows != 0;
  const auto axes = plane_axes(ruler.places_);
  const auto across = axes ? steps_along(ruler.places_, (*axes)[0]) : decltype(marks)();
  const auto up = axes ? steps_along(ruler.places_, (*axes)[1]) : decltype(marks)();
  if (across.empty() || up.empty()) {
    if (!is_asked) return ruler;
    refuse("Only whole numbers in a plane of two axes make a grid. Leave out its size.");
  }
  columns = std::max(columns, std::ranges::max(across) + 1);
  rows = std::max(rows, std::ranges::max(up) + 1);
  const double aperture = (2.0 * columns - 1) * (rows - 1.0) + columns;
  if (aperture > kMaxAperture) {
    if (!is_asked) return ruler;
    fail(Error::Code::kLimit,
         "A grid of {} × {} has {:.0f} distances, and the limit is {}. Use a coarser one.", columns,
         rows, aperture, kMaxAperture);
  }
  for (std::size_t i = 0; i < marks.size(); ++i)
    ruler.marks_[i] = across[i] + (2 * columns - 1) * up[i];
  ruler.aperture_ = static_cast<std::uint32_t>(aperture);
  ruler.columns_ = columns;
  ruler.rows_ = rows;
  return ruler;
}

Ruler Ruler::picked(const std::vector<std::size_t>& sensors) const {
  if (std::ranges::any_of(sensors, [&](std::size_t sensor) { return sensor >= marks_.size(); }))
    refuse("A ruler of {} sensors has none past {}. Count from 0.", marks_.size(),
           marks_.size() - 1);
  Ruler fewer = *this;
  fewer.marks_ = vernier::picked(marks_, sensors);
  fewer.places_ = vernier::picked(places_, sensors);
  check_marks(fewer.marks_);
  return fewer;
}

Ruler::Ruler(std::vector<std::uint32_t> marks, std::uint32_t aperture, bool circulant,
             std::vector<Block> blocks)
    : marks_(std::move(marks)),
      aperture_(aperture),
      circulant_(circulant),
      blocks_(std::move(blocks)) {
  check_marks(marks_);
  if (circulant && aperture == 0) {
    refuse("A circulant ruler wraps around at its aperture. Give the aperture.");
  }
  const std::uint64_t last = *std::max_element(marks_.begin(), marks_.end());
  if (aperture != 0 && last >= aperture) {
    refuse(
        "Mark {} is beyond the aperture {}, whose last position is {}. "
        "Raise the aperture to at least {}, or correct the mark.",
        last, aperture, aperture - 1, last + 1);
  }
  const std::uint64_t order = aperture != 0 ? aperture : last + 1;
  if (order > kMaxAperture) {
    fail(Error::Code::kLimit, "The aperture {} is past the limit of {}. Use a coarser grid.", order,
         kMaxAperture);
  }
  aperture_ = static_cast<std::uint32_t>(order);
  check_blocks(blocks_, aperture_);
}

}  // namespace vernier
