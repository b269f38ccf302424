#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "vernier/error.h"

namespace vernier::testing {

/// Whether the action throws an Error with this code, whose message holds these words.
inline ::testing::AssertionResult refuses(const std::function<void()>& action,
                                          const std::string& words,
                                          Error::Code code = Error::Code::kBadRequest) {
  try {
    action();
  } catch (const Error& error) {
    if (error.code() == code && std::string(error.what()).find(words) != std::string::npos) {
      return ::testing::AssertionSuccess();
    }
    return ::testing::AssertionFailure()
           << "code " << static_cast<int>(error.code()) << ": " << error.what();
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

template <class Value>
std::span<const std::byte> bytes_of(const std::vector<Value>& values) {
  return std::as_bytes(std::span(values));
}

}  // namespace vernier::testing
