// CSV and other text, with one snapshot to a line.
#pragma once

#include <deque>
#include <memory>
#include <string>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

struct Dialect {
  char separator = ',';
  std::size_t columns = 0;
};

/// The separator that makes the most rows of mostly numbers, all of one length. A row has at least
/// two, unless it may be one sample of a series.
Dialect learn_dialect(const std::deque<std::string>& lines, bool may_be_series = false);

bool is_table(ByteSource& source);

/// A firmer test, which quiet samples do not pass by chance.
bool has_rows_of_numbers(ByteSource& source);

std::unique_ptr<Capture> open_table(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options);

}  // namespace vernier
