#pragma once

#include <cstddef>
#include <vector>

#include "estimate/problem.h"

namespace vernier {

/// Sums made ready for a method: calibrated, less their mean if asked, and of working channels
/// only.
struct Conditioned {
  Ruler ruler;
  std::vector<WindowSums> bands;      ///< one, unless the stream is wideband
  std::vector<std::size_t> channels;  ///< the user's number for each that is left
  Quality quality;
  std::vector<Warning> warnings;
};

Conditioned condition(const Ruler& ruler, std::vector<WindowSums> bands,
                      const EstimatorOptions& options);

/// Whether there is no snapshot, or no power that a double can square.
bool is_silent(const WindowSums& sums);

}  // namespace vernier
