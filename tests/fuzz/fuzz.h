#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "vernier/error.h"

namespace vernier::fuzz {

/// Each target defines it.
void run(std::string_view input);

/// Bad input may be refused. Any other exception is a finding.
template <class Action>
void may_refuse(const Action& action) {
  try {
    action();
  } catch (const Error&) {
    return;
  }
}

inline void require(bool property) {
  if (!property) std::abort();
}

}  // namespace vernier::fuzz
