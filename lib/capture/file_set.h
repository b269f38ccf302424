#pragma once

#include <memory>
#include <string>
#include <vector>

#include "capture/open.h"

namespace vernier {

/// Several files hold a channel each, unless they are Heimdall's, which follow one another.
std::unique_ptr<Capture> open_captures(const std::vector<std::string>& paths,
                                       const InputOptions& options);

}  // namespace vernier
