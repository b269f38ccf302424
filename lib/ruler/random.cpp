#include "ruler/random.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "numeric/modular.h"

namespace vernier {
namespace {

// A window this many times as long as there are buckets leaks under 1 % into the others.
constexpr std::uint32_t kWindowPeriods = 6;

// Each shift is this many times the last, so a bucket's phase may be off by 1/16 of a turn.
constexpr std::uint32_t kShiftGrowth = 8;

// Odd, for a clear median. Two given lines share a bucket in about 1 draw of 12.
constexpr int kSftDraws = 5;

// A block's error in frequency falls as its length to the power 3/2.
constexpr std::uint32_t kLagsPerSource = 6;

std::uint32_t root_above(std::uint32_t value) {
  std::uint32_t root = 1;
  while (root * root < value) ++root;
  return root;
}

std::uint32_t sft_buckets(std::uint32_t sources) {
  return std::bit_ceil(std::max(4 * sources, 8U));
}

// Up to `count` different strides from [least, most] that are coprime to the aperture.
std::vector<std::uint32_t> draw_strides(std::uint32_t least, std::uint32_t most,
                                        std::uint32_t aperture, std::size_t count, Random& random) {
  std::vector<std::uint32_t> strides;
  for (std::size_t attempt = 0; attempt < 200 * count && strides.size() < count; ++attempt) {
    const auto stride = static_cast<std::uint32_t>(least + random.below(most - least + 1));
    if (std::gcd(stride, aperture) == 1 &&
        std::count(strides.begin(), strides.end(), stride) == 0) {
      strides.push_back(stride);
    }
  }
  return strides;
}

void add_type1(Draws& draws, const Block& block, std::uint32_t aperture) {
  const Marks marks = type1_marks(block, aperture);
  draws.marks.insert(draws.marks.end(), marks.begin(), marks.end());
  draws.blocks.push_back(block);
}

}  // namespace

// Mark j of the second half, less mark i of the first, is stride * (r j - i - shift), and r j - i
// runs through 0 ... r².
Marks type1_marks(const Block& block, std::uint32_t aperture) {
  const std::int64_t r = root_above(block.length - 1);
  Marks marks;
  for (std::int64_t i = 0; i <= r; ++i) marks.push_back(modulo(block.stride * i, aperture));
  for (std::int64_t j = 1; j <= r; ++j) {
    marks.push_back(modulo(block.stride * (r * j - block.shift), aperture));
  }
  return marks;
}

Draws draw_type1(std::uint32_t aperture, std::uint32_t sources, Random& random) {
  const std::uint32_t stride = draw_strides(1, aperture - 1, aperture, 1, random).at(0);
  Draws draws;
  const std::uint32_t r = root_above(kLagsPerSource * sources);
  add_type1(draws, {stride, 0, std::min(r * r + 1, aperture)}, aperture);
  return draws;
}

// Long blocks make a chance vote rare, and wide strides pull a cluster apart the most.
Draws draw_type2(std::uint32_t aperture, std::uint32_t sources, Random& random) {
  std::uint32_t last = std::min(std::max(kLagsPerSource * sources, 13U), aperture - 1);
  // A vote takes three strides, so a small aperture gets shorter blocks, down to two lags a source.
  std::uint32_t third = 1;
  for (int found = 1; found < 3; found += std::gcd(third, aperture) == 1 ? 1 : 0) ++third;
  if (const std::uint32_t fits = (aperture - 1) / third; fits >= 2 * sources)
    last = std::min(last, fits);
  const std::uint32_t widest = (aperture - 1) / last;
  const std::size_t count = std::max<std::size_t>((3 * std::bit_width(aperture - 1) + 3) / 4, 3);
  auto strides = draw_strides(widest < 8 * count ? 1 : widest / 2, widest, aperture, count, random);
  Draws draws;
  for (const std::uint32_t stride : strides) {
    for (const std::uint32_t mark : complete_marks(last)) draws.marks.push_back(stride * mark);
    draws.blocks.push_back({stride, 0, last + 1});
  }
  return draws;
}

Draws draw_sft(std::uint32_t aperture, std::uint32_t sources, Random& random) {
  const std::uint32_t buckets = sft_buckets(sources);
  const std::uint32_t length = kWindowPeriods * buckets + 1;
  Draws draws;
  for (const std::uint32_t stride : draw_strides(1, aperture - 1, aperture, kSftDraws, random)) {
    const auto shift = static_cast<std::uint32_t>(random.below(aperture));
    add_type1(draws, {stride, shift, length}, aperture);
    const std::uint32_t furthest = aperture / kShiftGrowth;
    for (std::uint32_t further = buckets / 2;;
         further = std::min(kShiftGrowth * further, furthest)) {
      add_type1(draws, {stride, (shift + further) % aperture, length}, aperture);
      if (further >= furthest) break;
    }
  }
  return draws;
}

std::uint32_t least_sft_aperture(std::uint32_t sources) {
  return std::bit_ceil(kWindowPeriods * sft_buckets(sources) + 1);
}

std::uint32_t nearest_power_of_two(std::uint32_t value) {
  const std::uint32_t below = std::bit_floor(value);
  return value - below < 2 * below - value ? below : 2 * below;
}

std::uint32_t buckets_of(const Block& block) { return block.length / kWindowPeriods; }

bool is_sft_draw(const std::vector<Block>& blocks, std::uint32_t aperture) {
  const Block& first = blocks.front();
  if (first.stride % 2 == 0 || first.length % kWindowPeriods != 1 || buckets_of(first) < 2)
    return false;
  std::int64_t allowed = buckets_of(first) / 2;
  for (std::size_t i = 1; i < blocks.size(); ++i) {
    const std::int64_t further = modulo(std::int64_t{blocks[i].shift} - first.shift, aperture);
    if (blocks[i].length != first.length || further == 0 || further > allowed) return false;
    allowed = kShiftGrowth * further;
  }
  return allowed >= aperture;
}

}  // namespace vernier
