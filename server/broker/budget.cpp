#include "server/broker/budget.h"

#include "fail.h"

namespace vernier::server {
namespace {

constexpr std::size_t kFreeBytes = 32U << 10U;
constexpr std::size_t kLargeBytes = 1U << 20U;

}  // namespace

bool Lease::resize(std::size_t bytes) {
  const std::size_t wanted = bytes > kFreeBytes ? bytes : 0;
  if (wanted == charged_) return true;
  const std::size_t ceiling = wanted > kLargeBytes ? budget_.limit / 4 * 3 : budget_.limit;
  std::size_t used = budget_.used;
  do {
    if (wanted > charged_ && used - charged_ + wanted > ceiling) return false;
  } while (!budget_.used.compare_exchange_weak(used, used - charged_ + wanted));
  charged_ = wanted;
  return true;
}

void Lease::require(std::size_t bytes, const char* what) {
  if (resize(bytes)) return;
  fail(Error::Code::kLimit,
       "{} needs {} KiB, which is more than the daemon's memory budget for buffers has left. Use a "
       "smaller one, or raise --buffer-mib.",
       what, bytes >> 10U);
}

}  // namespace vernier::server
