#pragma once

#include <limits>

#include "radar/beam_table.h"
#include "radar/descent.h"
#include "radar/finding.h"
#include "radar/significance.h"

namespace vernier::radar {

/// What is known of the snapshots beforehand.
struct Prior {
  Index fewest = 0;
  Index most = 1;

  /// Between these lies the power of what no target explains: noise, and the array's errors.
  double least_noise = 0;
  double most_noise = std::numeric_limits<double>::infinity();
};

/// Finds the targets in one snapshot, or in a few. Equal targets hide each other's gain, and their
/// sidelobes add up. So it keeps the best few scenes of every count, and only then chooses a count.
class Search {
 public:
  /// The aperture and its table must outlive this.
  Search(const Aperture& aperture, const BeamTable& table, Index snapshots, Index most);

  /// The snapshots have been multiplied by the aperture's weights.
  Finding find(const Matrix& snapshots, const Prior& prior);

 private:
  // A scene of the last count, and one target more.
  struct Offer {
    std::size_t parent;
    Target target;
    double squares;
  };

  double least_nats(Index count, double squares) const;
  bool could_hide_more(Index count, Index most) const;

  void add_offers(const Scene& scene, std::size_t index);
  void scan(Index targets, double motion);
  bool is_known(const Scene& scene, const std::vector<Scene>& scenes) const;
  bool holds(const Scene& scene, const Target& target, double lobes) const;
  void grow(Index count, bool is_last);
  Finding describe(Index count);

  const Aperture& aperture_;
  const BeamTable& table_;
  Significance significance_;
  Index most_;
  std::size_t width_;
  Descent descent_;

  Matrix snapshots_;                        // scaled to a mean power of 1
  std::vector<double> squares_;             // the least of each count so far
  std::vector<std::vector<Scene>> scenes_;  // of each count
  std::vector<Offer> offers_;
  std::vector<Offer> taken_;

  Matrix parts_;
  std::vector<std::complex<float>> probe_;
  std::vector<float> heights_;
  std::vector<float> within_;
  std::vector<std::size_t> peaks_;
};

}  // namespace vernier::radar
