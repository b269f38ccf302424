#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "vernier/sums.h"

namespace vernier {

/// The closed blocks of a sliding window. Their total never comes from a subtraction, which would
/// keep the rounding error of a loud burst for ever. Two stacks make it cost three additions a
/// block, however long the window is.
class BlockQueue {
 public:
  void push(std::uint64_t first, WindowSums sums);

  /// Forgets the blocks that begin before this index.
  void drop_before(std::uint64_t index);

  /// The index at which the oldest block begins.
  std::optional<std::uint64_t> first() const;

  void add_to(WindowSums& total) const;

 private:
  struct Entry {
    std::uint64_t first;
    WindowSums sums;
  };

  void turn_over();

  std::vector<Entry> older_;  // oldest last; each holds its own sums and all later ones in older_
  std::vector<Entry> newer_;  // oldest first
  std::optional<WindowSums> newer_total_;
};

}  // namespace vernier
