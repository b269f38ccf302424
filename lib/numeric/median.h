#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace vernier {

/// Of at least one value.
inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

/// The mean of the middle half of at least one value.
inline double midmean(std::vector<double> values) {
  const auto first = values.begin() + std::ssize(values) / 4;
  const auto end = values.end() - std::ssize(values) / 4;
  std::nth_element(values.begin(), first, values.end());
  std::nth_element(first, end, values.end());
  return std::accumulate(first, end, 0.0) / static_cast<double>(end - first);
}

}  // namespace vernier
