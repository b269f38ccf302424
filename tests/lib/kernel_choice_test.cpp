#include "accumulate/kernel_choice.h"

#include <gtest/gtest.h>

#include <bit>
#include <set>

#include "support/targets.h"

namespace vernier {
namespace {

class KernelChoices : public ::testing::Test {
 protected:
  void SetUp() override { kernel_choice(); }
  void TearDown() override { hwy::DisableTargets(0); }
};

TEST_F(KernelChoices, EveryKernelPassesItsCheck) {
  testing::on_every_target([] { EXPECT_TRUE(kernels_agree()); });
  EXPECT_EQ(kernel_choice().warning, "");
}

TEST_F(KernelChoices, OneThatFailsGivesWayToTheNextWithAWarning) {
  if (std::has_single_bit<std::uint64_t>(HWY_SUPPORTED_TARGETS & HWY_TARGETS))
    GTEST_SKIP() << "This processor has only one.";
  const std::string best = kernels::instruction_set();
  const KernelChoice choice = choose_kernels([&] { return kernels::instruction_set() != best; });
  EXPECT_NE(kernels::instruction_set(), best);
  EXPECT_NE(choice.warning.find("for " + kernel_choice().name + " give wrong"), std::string::npos);
  EXPECT_NE(choice.warning.find("for " + choice.name + " are used"), std::string::npos);
  EXPECT_TRUE(kernels_agree());
}

TEST_F(KernelChoices, WithNoneLeftItSaysNotToTrustIt) {
  std::multiset<std::string> tried;
  const KernelChoice choice = choose_kernels([&] {
    tried.insert(kernels::instruction_set());
    return false;
  });
  for (const std::string& name : tried) EXPECT_EQ(tried.count(name), 1U);
  EXPECT_NE(choice.warning.find("no estimate can be trusted"), std::string::npos);
}

}  // namespace
}  // namespace vernier
