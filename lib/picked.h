#pragma once

#include <cstddef>
#include <vector>

namespace vernier {

/// The values at these indices. No values stay none.
template <class Value>
std::vector<Value> picked(const std::vector<Value>& values,
                          const std::vector<std::size_t>& indices) {
  std::vector<Value> chosen;
  for (std::size_t i = 0; i < indices.size() && !values.empty(); ++i)
    chosen.push_back(values[indices[i]]);
  return chosen;
}

}  // namespace vernier
