#pragma once

#include <fmt/core.h>

#include <utility>

#include "vernier/error.h"

namespace vernier {

template <class... Args>
[[noreturn]] void fail(Error::Code code, fmt::format_string<Args...> message, Args&&... args) {
  throw Error(code, fmt::format(message, std::forward<Args>(args)...));
}

/// Refuses input that can never be right.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args) {
  fail(Error::Code::kBadRequest, message, std::forward<Args>(args)...);
}

}  // namespace vernier
