#pragma once

#include "numeric/targets.h"
// Only then:
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <functional>

#include "accumulate/kernels.h"

namespace vernier::testing {

/// With the kernels held to each instruction set that this processor has.
inline void on_every_target(const std::function<void()>& check) {
  for (std::int64_t left = HWY_SUPPORTED_TARGETS & HWY_TARGETS; left != 0; left &= left - 1) {
    const std::int64_t target = left & -left;
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(hwy::TargetName(target));
    EXPECT_STREQ(kernels::instruction_set(), hwy::TargetName(target));
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace vernier::testing
