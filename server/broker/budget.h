#pragma once

#include <atomic>
#include <cstddef>

#include "vernier/error.h"

namespace vernier::server {

/// The memory that all connections share. Any thread may use it.
struct Budget {
  explicit Budget(std::size_t limit_bytes) : limit(limit_bytes) {}

  const std::size_t limit;
  std::atomic<std::size_t> used = 0;
  std::atomic<std::size_t> stalled_readers = 0;
};

/// A part of a budget, given back on destruction. Small ones are free, and large ones leave a
/// quarter of the budget to the others, so that greedy clients cannot shut out modest ones.
class Lease {
 public:
  explicit Lease(Budget& budget) : budget_(budget) {}
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() { budget_.used -= charged_; }

  /// Returns false and changes nothing if the budget has no room. Shrinking always works.
  bool resize(std::size_t bytes);

  /// Like resize, but throws Error. `what` begins its message.
  void require(std::size_t bytes, const char* what);

 private:
  Budget& budget_;
  std::size_t charged_ = 0;
};

}  // namespace vernier::server
