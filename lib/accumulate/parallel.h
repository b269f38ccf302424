#pragma once

#include <cstddef>
#include <functional>

namespace vernier {

/// Runs task(0) to task(tasks - 1), each once, on any threads, and returns when all have ended.
/// The longest come first, and none throws. The library owns no threads, so a program lends it
/// some.
using ParallelFor =
    std::function<void(std::size_t tasks, const std::function<void(std::size_t)>& task)>;

}  // namespace vernier
