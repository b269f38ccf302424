#include "clients/cli/terminal.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "fail.h"
#include "text.h"

namespace vernier::cli {

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) {
    return;
  }
  fail(Error::Code::kIo, "Cannot write the output: {}.", std::strerror(errno));
}

void redirect_output(const std::string& path) {
  if (path == "-" || std::freopen(path.c_str(), "wb", stdout) != nullptr) return;
  fail(Error::Code::kIo, "{}: cannot be written: {}. Check the folder and its permissions.", path,
       std::strerror(errno));
}

void tell(std::string_view message) {
  const char* erase_line = errors_go_to_terminal() ? "\r\x1b[K" : "";
  std::fputs(fmt::format("{}vernier: {}\n", erase_line, printable(message)).c_str(), stderr);
}

void warn(std::string_view message) { tell(fmt::format("warning: {}", message)); }

bool output_is_terminal() { return ::isatty(STDOUT_FILENO) != 0; }
bool errors_go_to_terminal() { return ::isatty(STDERR_FILENO) != 0; }

}  // namespace vernier::cli
