#pragma once

#include <cstdint>
#include <functional>

namespace vernier {

/// Runs `work` in a child process, and says whether it ended without a crash and within so much
/// processor time. An exception is a proper end. Says yes if no process can be made.
bool survives_trial(const std::function<void()>& work, std::uint64_t seconds);

}  // namespace vernier
