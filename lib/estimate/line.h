// What the methods that find spectral lines have in common.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "estimate/problem.h"

namespace vernier {

struct Line {
  double frequency = 0;
  double power = 0;
  bool twin = false;   ///< stands for a pair at ±frequency, each of this power
  bool fixed = false;  ///< its frequency is not fitted

  double blur = 0;  ///< the rms width of a line that is not a twin, in frequency

  int sources() const { return twin ? 2 : 1; }

  /// Steering vectors that model it. Half the power at each of ±blur is right to third order.
  int columns() const { return twin || blur != 0 ? 2 : 1; }
};

int count_sources(const std::vector<Line>& lines);

/// From a frequency to the nearest member of a line, round the circle.
double separation(const Line& line, double frequency);

/// Real samples have single lines at the band's edges, 0 and -0.5, and pairs everywhere else.
double nearest_edge(double frequency);

/// The line at a frequency. With real samples, that is a pair unless it is `close` to an edge.
Line line_at(double frequency, bool real, double close);

/// `stds` are those of the lines' frequencies.
Estimate estimate_of_lines(const std::vector<Line>& lines, const std::vector<double>& stds,
                           double noise, std::size_t order);

void sort_sources(Estimate& result);

/// Makes one of neighbours whose error bars overlap, as the halves of a moving source do.
/// Its error bar covers both. The sources are sorted.
void merge_unresolved(std::vector<Source>& sources, double lobe);

/// Throws Error if more sources are asked for than a method can resolve on this ruler.
void check_source_count(const Request& request, std::size_t resolvable, std::string_view remedy);

Warning ambiguous(const std::string& cause);
Warning few_snapshots();
Warning model_mismatch(const std::string& cause, const std::string& remedy);
Warning off_grid();
Warning weak_source(std::size_t wanted);

}  // namespace vernier
