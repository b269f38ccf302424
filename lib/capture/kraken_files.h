// Recordings of Heimdall's frames, in one file or in many.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "capture/kraken.h"
#include "capture/open.h"

namespace vernier {

std::unique_ptr<Capture> open_kraken(std::unique_ptr<ByteSource> source,
                                     const InputOptions& options);

/// Whether the files are what one unit recorded.
bool is_kraken_series(const std::vector<std::string>& paths);

/// Their frames in the order of time, whatever the order of the files.
std::unique_ptr<Capture> open_kraken_series(const std::vector<std::string>& paths,
                                            const InputOptions& options);

}  // namespace vernier
