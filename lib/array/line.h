// What the methods that find spectral lines have in common.
#pragma once

#include <cstdint>
#include <vector>

#include "vernier/estimate.h"

namespace vernier {

inline constexpr std::uint32_t kMaxSources = 128;

struct Line {
  double frequency = 0;
  double power = 0;
  bool twin = false;   ///< stands for a pair at ±frequency, each of this power
  bool fixed = false;  ///< its frequency is not fitted
  double width = 0;    ///< as in Toeplitz::Line
  PeakShape shape = PeakShape::kGaussian;

  int sources() const { return twin ? 2 : 1; }
};

int count_sources(const std::vector<Line>& lines);

/// From a frequency to the nearest member of a line, round the circle.
double separation(const Line& line, double frequency);

/// Real samples have single lines at the band's edges, 0 and -0.5, and pairs everywhere else.
double nearest_edge(double frequency);

/// The line at a frequency. With real samples, that is a pair unless it is `close` to an edge.
Line line_at(double frequency, bool real, double close);

/// `stds` are those of the lines' frequencies. The sources are in the order of the lines.
Estimate estimate_of_lines(const std::vector<Line>& lines, const std::vector<double>& stds,
                           double noise, std::size_t order);

void sort_sources(Estimate& result);

/// Makes one of neighbouring points whose error bars overlap, as the halves of a moving source do.
/// Its error bar covers both. The sources are sorted.
void merge_unresolved(std::vector<Source>& sources, double lobe);

}  // namespace vernier
