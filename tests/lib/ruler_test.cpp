#include "vernier/ruler.h"

#include <numeric>

#include "ruler/distances.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Marks = std::vector<std::uint32_t>;

TEST(Ruler, KeepsChannelOrderAndDerivesItsAperture) {
  const Ruler ruler({6, 0, 4, 1});
  EXPECT_EQ(ruler.marks(), Marks({6, 0, 4, 1}));
  EXPECT_EQ(ruler.aperture(), 7U);
}

TEST(Ruler, RefusesWhatCannotBeARuler) {
  EXPECT_TRUE(refuses([] { Ruler{Marks()}; }, "no marks"));
  EXPECT_TRUE(refuses([] { Ruler({0, 4, 1, 4}); }, "Duplicate mark 4"));
  EXPECT_TRUE(refuses([] { Ruler({0, 7}, 7); }, "Mark 7 is beyond the aperture 7"));
  EXPECT_TRUE(refuses([] { Ruler({0, 1}, 0, true); }, "Give the aperture"));
  EXPECT_TRUE(refuses([] { Ruler({0, 1}, 8, false, {{0, 0, 2}}); }, "stride 0"));
}

TEST(Ruler, RefusesWhatIsPastALimit) {
  Marks many(kMaxSensors + 1);
  std::iota(many.begin(), many.end(), 0);
  EXPECT_TRUE(refuses([&] { Ruler{many}; }, "2048", Error::Code::kLimit));
  EXPECT_TRUE(refuses([] { Ruler({0, kMaxAperture}); }, "4194304", Error::Code::kLimit));
  EXPECT_TRUE(refuses([] { Ruler({0, UINT32_MAX}); }, "4194304", Error::Code::kLimit));
  EXPECT_EQ(Ruler({0, kMaxAperture - 1}).aperture(), kMaxAperture);
}

TEST(Distances, FindsTheFirstHole) {
  const Distances distances(Ruler({0, 1, 3, 9}));
  EXPECT_EQ(distances.values(), Marks({0, 1, 2, 3, 6, 8, 9}));
  EXPECT_EQ(distances.prefix(), 4U);
  EXPECT_FALSE(distances.complete());
  EXPECT_TRUE(Distances(Ruler({0, 1, 4, 6})).complete());
}

TEST(Distances, WrapAroundOnACirculant) {
  // {0, 1, 3, 9} is a perfect difference set modulo 13.
  const Distances distances(Ruler({0, 1, 3, 9}, 13, true));
  EXPECT_EQ(distances.values(), Marks({0, 1, 2, 3, 4, 5, 6}));
  EXPECT_TRUE(distances.complete());
}

TEST(Distances, HaveACommonFactorWhateverTheOrigin) {
  EXPECT_EQ(common_factor(Ruler({13, 1, 4, 19})), 3U);
  EXPECT_EQ(common_factor(Ruler({0, 2, 5})), 1U);
}

}  // namespace
}  // namespace vernier::testing
