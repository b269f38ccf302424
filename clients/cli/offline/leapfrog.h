#pragma once

#include <cstddef>
#include <functional>

namespace vernier::cli {

/// Reads a piece of input and then uses it, over and over, until `read` returns false. Two threads
/// take the pieces by turns, so one reads while the other uses, and a piece stays in one cache.
/// Each function runs once at a time and in order, and is told its thread: 0 or 1. What either
/// throws passes through, once the pieces before are used.
void leapfrog(const std::function<bool(std::size_t)>& read,
              const std::function<void(std::size_t)>& use);

}  // namespace vernier::cli
