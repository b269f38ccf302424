#pragma once

#include <functional>

namespace vernier {

/// Polled by a long computation, which ends with what it has once this returns true.
using MustStop = std::function<bool()>;

inline bool never_stop() { return false; }

}  // namespace vernier
