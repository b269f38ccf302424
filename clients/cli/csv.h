#pragma once

#include <string>

#include "vernier/stream.h"

namespace vernier::cli {

std::string csv_heading();

/// A row for each source, or one with those cells empty if there is none.
std::string csv_rows(const Update& update);

}  // namespace vernier::cli
