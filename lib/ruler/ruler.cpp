#include "vernier/ruler.h"

#include <algorithm>
#include <utility>

#include "fail.h"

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

}  // namespace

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
