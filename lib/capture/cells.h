// Lines, cells and numbers of text, as people and their programs write them.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "capture/byte_source.h"

namespace vernier {

/// Reads UTF-8, or UTF-16 with a byte order mark, with any line ending.
class LineReader {
 public:
  explicit LineReader(ByteSource& source);

  std::optional<std::string> next();

  /// Whether the last line had no line ending, as when a file is cut short.
  bool unfinished() const { return unfinished_; }

 private:
  bool refill();

  ByteSource& source_;
  int wide_ = 0;  // 1 for little-endian UTF-16, 2 for big-endian
  std::string buffer_;
  std::size_t position_ = 0;
  bool after_return_ = false;
  bool unfinished_ = false;
};

using Cells = std::vector<std::string>;

/// Cells without their quotes and spaces, less any empty ones at the end, and less a comment.
/// A space for the separator means any run of white space.
Cells split_cells(std::string_view line, char separator);

std::string lowered(std::string text);

struct Number {
  std::complex<double> value;
  bool complex = false;
  char decimal_mark = 0;  ///< 0 if it has none
};

/// From 1.5, 1,5, 1+2i, (1 + 2j) or 2j.
std::optional<Number> parse_cell(std::string_view cell);

}  // namespace vernier
