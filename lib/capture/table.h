// CSV and other text, with one snapshot to a line.
#pragma once

#include <memory>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_table(ByteSource& source);

/// A firmer test, which quiet samples do not pass by chance.
bool has_rows_of_numbers(ByteSource& source);

std::unique_ptr<Capture> open_table(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options);

}  // namespace vernier
