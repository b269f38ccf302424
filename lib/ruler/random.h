// The random ultra-sparse rulers of Lawrence, Li, Musco and Musco (arXiv 1911.08015).
#pragma once

#include <cstdint>
#include <vector>

#include "numeric/random.h"
#include "ruler/complete.h"
#include "vernier/ruler.h"

namespace vernier {

/// Marks, which may repeat, and the blocks of distances that they measure.
struct Draws {
  Marks marks;
  std::vector<Block> blocks;
};

/// At most 2⌈√(length - 1)⌉ + 1 marks that measure the block modulo the aperture.
Marks type1_marks(const Block& block, std::uint32_t aperture);

/// One unshifted block, for music.
Draws draw_type1(std::uint32_t aperture, std::uint32_t sources, Random& random);

/// O(log aperture) blocks that do not wrap around, for vote.
Draws draw_type2(std::uint32_t aperture, std::uint32_t sources, Random& random);

/// For sft. The aperture is a power of two, and at least least_sft_aperture.
Draws draw_sft(std::uint32_t aperture, std::uint32_t sources, Random& random);

std::uint32_t least_sft_aperture(std::uint32_t sources);
std::uint32_t nearest_power_of_two(std::uint32_t value);

/// Into how many buckets a block of sft is hashed.
std::uint32_t buckets_of(const Block& block);

/// Whether blocks of one stride have shifts from which a line's place can be read.
bool is_sft_draw(const std::vector<Block>& blocks, std::uint32_t aperture);

}  // namespace vernier
