// Files that gzip, xz, bzip2 or zstd has compressed.
#pragma once

#include <memory>

#include "capture/byte_source.h"

namespace vernier {

bool is_compressed(ByteSource& source);

/// What the file holds, unpacked as it is read.
std::unique_ptr<ByteSource> decompressed(std::unique_ptr<ByteSource> source);

}  // namespace vernier
