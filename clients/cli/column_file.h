#pragma once

#include <complex>
#include <cstdint>
#include <fstream>
#include <span>
#include <string>
#include <vector>

#include "capture/arrays/shape.h"

namespace vernier::cli {

/// A NumPy file of first columns: one array while it has one, and then a stack of them. A line's is
/// a vector. A grid's is the matrix t[sy, sx], whose negative offsets count from the end.
/// It is whole after every call, and is not touched before the first. Calls throw Error.
class ColumnFile {
 public:
  /// It must be none of the inputs.
  explicit ColumnFile(std::string path, const std::vector<std::string>& inputs = {});

  /// `grid_columns` is 0, unless the distances are those of a grid in a plane.
  void add(std::span<const std::complex<double>> column, std::size_t grid_columns);

 private:
  void append(std::span<const std::complex<double>> entries, const Shape& shape);

  std::string path_;
  std::ofstream file_;
  Shape shape_;  // of each array
  std::uint64_t count_ = 0;
};

}  // namespace vernier::cli
