#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "numeric/fft.h"
#include "numeric/stop.h"

namespace vernier {

/// A real function of frequency: Re Σ weights[l] * exp(-2πi f distance[l]).
/// Any quadratic form aᴴ M a in a steering vector is one.
using LagForm = std::vector<Complex>;

struct Peak {
  double frequency = 0;
  double numerator = 0;
  double denominator = 1;

  double height() const { return numerator / denominator; }
};

/// Finds where the ratio of two positive forms is highest. Its memory depends on the number of
/// distances, not on how long they are.
class Scanner {
 public:
  /// The distances rise from 0. With `grid` above 0, only multiples of 1 / grid are looked at.
  explicit Scanner(std::vector<std::uint32_t> distances, std::size_t grid = 0,
                   std::size_t least_cells = 0);

  /// Once this returns true, a long scan ends with the peaks that it has found, if any.
  void stop_when(MustStop must_stop) { must_stop_ = std::move(must_stop); }

  /// Up to `count` separate peaks, the highest first.
  std::vector<Peak> peaks(const LagForm& numerator, const LagForm& denominator, std::size_t count);

  /// Of one form alone.
  std::vector<Peak> peaks(const LagForm& form, std::size_t count);

 private:
  struct Cell {
    double height;
    std::size_t index;
  };
  class Highest;

  std::vector<Cell> highest_cells(const LagForm& numerator, const LagForm& denominator,
                                  std::size_t count);
  Peak climb(const LagForm& numerator, const LagForm& denominator, double frequency) const;

  std::vector<std::uint32_t> distances_;
  bool on_grid_;
  std::size_t cells_;
  Fft fft_;
  MustStop must_stop_ = never_stop;
};

}  // namespace vernier
