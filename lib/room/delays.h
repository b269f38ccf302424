// Whether two directions carry the same sound, one later than the other.
#pragma once

#include <vector>

#include "room/ear.h"

namespace vernier::room {

/// What the cells of an ear hold from one direction.
struct Beam {
  std::vector<Vector> steering;  ///< in each bin: whitened, and of length 1
  std::vector<Complex> values;   ///< of each cell, bin by bin
};

Beam beam_toward(const Ear& ear, const Direction& direction);

/// How surely one beam repeats the other a few milliseconds later, in onsets with these weights.
/// Independent talkers give up to about 15.
double repetition(const Ear& ear, const Beam& origin, const Beam& echo,
                  const Eigen::VectorXf& weights);

}  // namespace vernier::room
