#pragma once

#include "capture/open.h"
#include "clients/cli/flags.h"

namespace vernier::cli {

/// What files and front-ends have in common.
void declare_channels(const Flags& flags, InputOptions& input);

/// Those, and the flags that only files need.
void declare_file_input(const Flags& flags, InputOptions& input);

}  // namespace vernier::cli
