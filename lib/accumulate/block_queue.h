#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "accumulate/band_sums.h"
#include "accumulate/spectrum_sums.h"

namespace vernier {

/// The sums of a run of snapshots, and of their sub-bands if the stream is wideband.
struct BlockSums {
  WindowSums sums;
  std::vector<BandSums> bands = {};
  SpectrumSums spectrum = {};  ///< of a scan

  BlockSums& operator+=(const BlockSums& other);
};

/// The closed blocks of a sliding window. Their total never comes from a subtraction, which would
/// keep the rounding error of a loud burst for ever. Two stacks make it cost three additions a
/// block, however long the window is.
class BlockQueue {
 public:
  struct Entry {
    std::uint64_t first;
    BlockSums sums;
  };

  static constexpr std::uint64_t kNone = UINT64_MAX;

  /// The two stacks, or only their blocks from some index on.
  struct State {
    std::vector<Entry> older;
    std::vector<Entry> newer;
    std::uint64_t first = kNone;        ///< where the queue's oldest block begins
    std::uint64_t first_newer = kNone;  ///< and the oldest in its stack `newer`

    /// Becomes a later state of the queue, of which only the blocks that this one lacks are given.
    void advance(State later);
  };

  BlockQueue() = default;

  /// From all the blocks of another queue, whose totals it then gives to the last bit.
  explicit BlockQueue(State state);

  /// With the blocks that begin at this index or later.
  State state(std::uint64_t from) const;

  void push(std::uint64_t first, BlockSums sums);

  /// Forgets the blocks that begin before this index.
  void drop_before(std::uint64_t index);

  /// The index at which the oldest block begins.
  std::optional<std::uint64_t> first() const;

  void add_to(BlockSums& total) const;

 private:
  void turn_over();

  std::vector<Entry> older_;  // oldest last; each holds its own sums and all later ones in older_
  std::vector<Entry> newer_;  // oldest first
  std::optional<BlockSums> newer_total_;
};

}  // namespace vernier
