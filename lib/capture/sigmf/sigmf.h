// SigMF 1.2: recordings, collections and archives, with the spatial extension.
#pragma once

#include <memory>
#include <string>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

/// The metadata that goes with a path: for a data file or a bare name, the file beside it.
std::string sigmf_entry(const std::string& path);

bool is_sigmf(ByteSource& source);
std::unique_ptr<Capture> open_sigmf(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options);

}  // namespace vernier
