// Which of a table's columns hold which channel.
#pragma once

#include <string>
#include <vector>

#include "capture/cells.h"
#include "capture/open.h"

namespace vernier {

/// How a column runs through a table's first rows.
class Trend {
 public:
  void add(const std::string& cell, const Number& number);

  bool empty() const { return values_ == 0; }
  bool never_falls() const { return least_step_ >= 0; }

  /// Whether it rises in even steps for longer than samples would.
  bool counts() const { return values_ >= 50 && least_step_ > 0 && most_step_ < 1.1 * least_step_; }

  /// A cell such as 1,300, if all its others are like that or like 700. Else empty.
  std::string grouped_cell() const { return plain_hundreds_ && !ungrouped_ ? grouped_ : ""; }

 private:
  std::size_t values_ = 0;
  double last_ = 0;
  double least_step_ = 0;
  double most_step_ = 0;
  std::string grouped_;
  bool plain_hundreds_ = false;
  bool ungrouped_ = false;  // some cell shows that thousands are not set apart
};

/// What the top of a table shows.
struct TableHead {
  Cells names;                ///< none, or one for each column, or one too many
  Cells units;                ///< none if there are no names
  std::vector<Trend> trends;  ///< one for each column
  bool complex_cells = false;
  Cells commented = {};  ///< names in a comment: none, or one for each column
};

struct Columns {
  std::vector<std::size_t> wanted;  ///< in the order of a snapshot's values
  bool pairs = false;               ///< of I and Q
  std::vector<std::string> warnings;
};

/// Throws Error, which begins with `file`, if the table does not have the channels.
Columns choose_columns(const std::string& file, TableHead head, const InputOptions& options);

}  // namespace vernier
