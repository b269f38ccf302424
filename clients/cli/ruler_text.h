#pragma once

#include <string>

#include "proto/ruler_file.h"

namespace vernier::cli {

/// A ruler's report for people to read, with a picture.
std::string text_of(const wire::RulerReport& report);

}  // namespace vernier::cli
