// MATLAB's .mat files, versions 5 to 7.3, through matio.
#pragma once

#include <memory>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_matlab(ByteSource& source);
std::unique_ptr<Capture> open_matlab(std::unique_ptr<ByteSource> source,
                                     const InputOptions& options);

}  // namespace vernier
