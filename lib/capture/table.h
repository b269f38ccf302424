// CSV and other text, with one snapshot to a line.
#pragma once

#include <memory>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_table(ByteSource& source);
std::unique_ptr<Capture> open_table(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options);

}  // namespace vernier
