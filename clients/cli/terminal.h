#pragma once

#include <string>
#include <string_view>

namespace vernier::cli {

/// Writes results to standard output, at once. Throws Error if they cannot be written.
void print(std::string_view text);

/// Sends the results to a file from now on; "-" leaves them where they go.
void redirect_output(const std::string& path);

/// Writes a line to standard error, over any progress line.
void tell(std::string_view message);

void warn(std::string_view message);

bool output_is_terminal();
bool errors_go_to_terminal();

}  // namespace vernier::cli
