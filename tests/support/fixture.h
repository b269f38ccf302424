#pragma once

#include <fstream>
#include <sstream>
#include <string>

namespace vernier::testing {

/// The bytes of a file that an earlier release wrote.
inline std::string fixture(const std::string& name) {
  std::ostringstream bytes;
  bytes << std::ifstream(VERNIER_FIXTURES "/" + name, std::ios::binary).rdbuf();
  return bytes.str();
}

}  // namespace vernier::testing
