#pragma once

#include <complex>
#include <cstdint>
#include <fstream>
#include <span>
#include <string>
#include <vector>

namespace vernier::cli {

/// A NumPy file of first columns: a vector while it has one, and then a matrix with one to a row.
/// It is whole after every call, and is not touched before the first. Calls throw Error.
class ColumnFile {
 public:
  /// It must be none of the inputs.
  explicit ColumnFile(std::string path, const std::vector<std::string>& inputs = {});

  void add(std::span<const std::complex<double>> column);

 private:
  std::string path_;
  std::ofstream file_;
  std::size_t order_ = 0;
  std::uint64_t rows_ = 0;
};

}  // namespace vernier::cli
