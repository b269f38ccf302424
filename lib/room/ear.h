#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "accumulate/onsets.h"
#include "array/manifold.h"
#include "ruler/whitener.h"

namespace vernier::room {

/// The microphones that work.
struct Microphones {
  std::vector<Place> places;          ///< in steps
  std::vector<std::size_t> channels;  ///< of each
  std::vector<Complex> factors;       ///< that calibrate each
};

/// Of cells times directions. Beyond it, an ear takes only every so many cells.
inline constexpr std::size_t kMostRatios = 1U << 24U;

/// In nats, with a row for each direction and a column for each onset.
using Gains = Eigen::MatrixXf;

/// Weighs onsets under each direction. A cell is the talker's with a chance of one half, and is
/// then a plane wave in reverberation. Only its direction counts, and not how loud it is.
class Ear {
 public:
  struct Cell {
    Index onset;
    Index number;
    float background;  // its log-likelihood as no talker's, over that as diffuse sound
    float free = 1;    // the chance that no talker has it
  };

  struct Bin {
    std::optional<Whitener> whitener = {};  // if it has cells
    std::optional<Whitener> cylindrical_whitener = {};
    std::vector<Cell> cells = {};
  };

  /// The first three must outlive this. The directions are all that an echo can have. If it must
  /// stop, it leaves out the higher bins.
  Ear(const Microphones& microphones, const OnsetPlan& plan, const Onsets& onsets,
      std::span<const Direction> directions, const MustStop& must_stop);

  /// Under each of its directions. They leave out the onsets whose weight is 0.
  Gains gains(const Eigen::VectorXf& weights) const;
  Gains gains_toward(std::span<const Direction> others, const Eigen::VectorXf& weights) const;

  /// Gives a talker in one of its directions the share of each of those onsets that explains it
  /// best. Later gains are for what is left.
  void grant(Index talker, const Eigen::VectorXf& weights);

  /// Shares of all cells: those that talkers have been granted, and those that sound like an
  /// earlier one of their bin, as a talker's do wherever the microphones stand.
  double granted() const;
  double repeated() const;

  /// Whitened, and of length 1.
  std::span<const std::complex<float>> values_of(const Cell& cell) const;

  const std::vector<Bin>& bins() const { return bins_; }
  const Microphones& microphones() const { return microphones_; }
  const Onsets& onsets() const { return onsets_; }
  const OnsetPlan& plan() const { return plan_; }

 private:
  void survey(std::span<const Direction> directions, const MustStop& must_stop);
  void add_cell(Index onset, const std::int16_t* parts, Bin& bin);
  double likeness(const std::vector<std::complex<float>>& values) const;

  const Microphones& microphones_;
  const OnsetPlan& plan_;
  const Onsets& onsets_;
  Index directions_;
  std::vector<Bin> bins_;
  Eigen::MatrixXf ratios_;  // a column for each cell: its likelihoods, over its background
  std::vector<std::complex<float>> plain_;   // of each cell, with a length of 1
  std::vector<std::complex<float>> values_;  // the same when whitened
};

}  // namespace vernier::room
