// A cluster whose shape is not among the few is fitted by several parts. It is still one source.
#pragma once

#include <vector>

#include "array/line.h"
#include "numeric/matrix.h"

namespace vernier {

struct Cluster {
  std::vector<Index> parts;  ///< the strongest peak first
  double power = 0;
  double frequency = 0;  ///< not negative if the parts have twins
  double width = 0;
  double frequency_std = 0;
  double width_std = 0;
};

/// Whether a line at this distance from a cluster's centre is a part of it.
bool belongs(const Cluster& cluster, const Line& line, double distance, double lobe, int axes = 1);

/// Those of two parts or more. `covariance` is as for error_of_lines, and `lobe` a frequency.
std::vector<Cluster> clusters_of(const std::vector<Line>& lines, const RealMatrix& covariance,
                                 double lobe);

}  // namespace vernier
