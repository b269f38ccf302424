#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "accumulate/band_plan.h"
#include "accumulate/block_queue.h"
#include "accumulate/stretch.h"

namespace vernier {

/// Remembers how the channels fared in the latest stretches of a window, which its sums cannot say.
/// It reads a few of the sums between chunks, never a sample, and at places that do not depend on
/// batching. Old stretches merge, so that a few of them reach far back.
class History {
 public:
  static constexpr std::size_t kMostClosed = 6;
  static constexpr std::size_t kNeighbours = 2;

  /// A channel's own sums, and its products with the next channels, going round after the last.
  struct Products {
    std::complex<double> sum;
    double energy = 0;
    std::array<std::complex<double>, kNeighbours> next = {};

    bool operator==(const Products&) const = default;
  };

  /// What must be added to the open block to get the stretch in progress: the end of earlier
  /// blocks, less the part of this one that is in closed stretches.
  struct Carry {
    std::uint64_t first = 0;              ///< index at which that stretch begins
    std::uint64_t total = 0;              ///< snapshots accepted before it
    double count = 0;                     ///< as the sums count, or those of the first sub-band
    std::vector<Products> products = {};  ///< band by band; empty: all zero

    bool operator==(const Carry&) const = default;
  };

  struct State {
    std::vector<Stretch> closed = {};  ///< oldest first
    Carry carry = {};
  };

  /// The open block. If it has sub-bands, only they are read.
  struct Block {
    const WindowSums& sums;
    std::span<const BandSums> bands;
  };

  /// `plan` is null for a narrowband stream.
  History(const StreamSettings& settings, const BandPlan* plan);

  const State& state() const { return state_; }

  /// For a new history, of the plan by which the state was made. Throws Error if it does not fit.
  void restore(State state, const BandPlan* plan);

  /// How many snapshots the open block may take before a stretch can end. It holds `count`, and the
  /// stream has had `total`.
  std::uint64_t room(std::uint64_t count, std::uint64_t total) const;

  /// Whether the stretch in progress ends here. A block that is just closed has a count of 0.
  bool is_due(std::uint64_t count, std::uint64_t total) const;

  /// Ends the stretch in progress before the index `next`, and forgets those that begin before
  /// `oldest`.
  void close_stretch(const Block& open, std::uint64_t next, std::uint64_t total,
                     std::uint64_t oldest);

  /// Takes over the open block as it closes.
  void carry_over(const Block& block);

  /// The stretch in progress. It has no channels if the stream keeps no history.
  Stretch in_progress(const Block& open) const;

  /// Divides a window that begins at `first`, and ends with the stretch in progress, into
  /// stretches. The oldest is what the others leave. None if there would be only one.
  std::vector<Stretch> divide(const Block& window, std::uint64_t first, Stretch latest) const;

  /// The most that one holds, and that it adds to a window.
  static std::size_t memory_bytes(std::size_t sensors, std::size_t bands);
  static std::size_t window_bytes(std::size_t sensors);

 private:
  void follow(const BandPlan* plan);
  bool is_kept() const;
  std::uint64_t step(std::uint64_t total) const;
  void add(const Block& block, double sign, Carry& carry) const;
  Stretch summary(Carry sums) const;
  void merge_closest();

  std::size_t sensors_;
  std::uint64_t window_;  // 0: cumulative
  std::uint64_t hop_;
  std::uint64_t chunk_;
  bool remove_mean_;
  std::uint64_t least_step_ = 0;
  std::vector<double> counts_per_snapshot_;  // that is independent, in each band
  State state_;
};

}  // namespace vernier
