// A transmission as one line.
#pragma once

#include <string>

#include "clients/cli/events/transmissions.h"

namespace vernier::cli {

std::string text_line(const Transmission& transmission);
std::string json_line(const Transmission& transmission);
std::string csv_line(const Transmission& transmission);

std::string transmissions_csv_heading();

}  // namespace vernier::cli
