#include "array/line.h"

#include <algorithm>
#include <utility>

#include "numeric/circle.h"

namespace vernier {

int count_sources(const std::vector<Line>& lines) {
  int count = 0;
  for (const Line& line : lines) count += line.sources();
  return count;
}

double separation(const Line& line, double frequency) {
  const double direct = std::abs(wrap(line.frequency - frequency));
  return line.twin ? std::min(direct, std::abs(wrap(line.frequency + frequency))) : direct;
}

double nearest_edge(double frequency) { return std::abs(frequency) < 0.25 ? 0 : -0.5; }

Line line_at(double frequency, bool real, double close) {
  frequency = wrap(frequency);
  if (!real) return {frequency};
  const Line edge{.frequency = nearest_edge(frequency), .fixed = true};
  return separation(edge, frequency) < close ? edge : Line{std::abs(frequency), 0, true};
}

Estimate estimate_of_lines(const std::vector<Line>& lines, const std::vector<double>& stds,
                           double noise, std::size_t order) {
  // The spread of a frequency about which nothing is known.
  const double widest = 1 / std::sqrt(12.0);
  Estimate result;
  result.noise = noise;
  std::vector<Toeplitz::Line> members;
  for (std::size_t l = 0; l < lines.size(); ++l) {
    for (int member = 0; member < lines[l].sources(); ++member) {
      const double frequency = wrap(member == 0 ? lines[l].frequency : -lines[l].frequency);
      members.push_back({frequency, lines[l].power, lines[l].width, lines[l].shape});
      result.sources.push_back({frequency, stds[l] < widest ? stds[l] : widest, lines[l].power});
    }
  }
  result.toeplitz = Toeplitz::from_lines(order, std::move(members), noise);
  return result;
}

void sort_sources(Estimate& result) {
  std::sort(result.sources.begin(), result.sources.end(),
            [](const Source& a, const Source& b) { return a.frequency < b.frequency; });
}

void merge_unresolved(std::vector<Source>& sources, double lobe) {
  for (std::size_t i = sources.size(); i-- > 1;) {
    Source& low = sources[i - 1];
    const Source& high = sources[i];
    const double gap = high.frequency - low.frequency;
    if (low.width != 0 || high.width != 0) continue;
    if (gap > std::min(2 * (low.frequency_std + high.frequency_std), 0.3 * lobe)) continue;
    const double share = high.power / (low.power + high.power);
    low = {low.frequency + share * gap,
           std::max(gap * std::sqrt(share * (1 - share)),
                    std::min(low.frequency_std, high.frequency_std)),
           low.power + high.power};
    sources.erase(sources.begin() + static_cast<std::ptrdiff_t>(i));
  }
}

}  // namespace vernier
