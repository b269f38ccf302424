#include <cmath>

#include "support/refusal.h"
#include "support/scenes.h"

namespace vernier::testing {
namespace {

Estimate hear(double frequency, const EstimatorOptions& options,
              const Ruler& ruler = ten_sensors()) {
  return run({"", {{{frequency, 1}}, 0.1}, 2000, ruler, options}, 1);
}

const double kSin20 = std::sin(20 / kDegreesPerRadian);

TEST(Angles, AreAbsentWithNoSpacing) {
  const Estimate found = hear(0.2, {});
  EXPECT_FALSE(found.sources.at(0).angle_deg);
  EXPECT_TRUE(found.warnings.empty());
}

TEST(Angles, ListAliasesAboveHalfAWavelength) {
  const Estimate found = hear(1.7 * kSin20, {.spacing = 1.7});
  const Source& source = found.sources.at(0);
  EXPECT_NEAR(*source.angle_deg, -14.3, 0.06);
  ASSERT_EQ(source.aliases_deg.size(), 3U);
  EXPECT_NEAR(source.aliases_deg[0], -56.6, 0.06);
  EXPECT_NEAR(source.aliases_deg[1], 20, 0.06);
  EXPECT_NEAR(source.aliases_deg[2], 68.5, 0.06);
  EXPECT_TRUE(has_warning(found, "ambiguous-angle"));
}

TEST(Angles, AreSettledByASectorThatHoldsOneAlias) {
  const Estimate found = hear(1.7 * kSin20, {.spacing = 1.7, .sector = Sector{0, 45}});
  EXPECT_NEAR(*found.sources.at(0).angle_deg, 20, 0.06);
  EXPECT_TRUE(found.warnings.empty());
}

TEST(Angles, AliasWhenAllDistancesShareAFactor) {
  const Estimate found = hear(0.5 * kSin20, {.spacing = 0.5}, Ruler({1, 3, 9, 13}));
  const Source& source = found.sources.at(0);
  EXPECT_NEAR(*source.angle_deg, 20, 0.1);
  ASSERT_EQ(source.aliases_deg.size(), 1U);
  EXPECT_NEAR(source.aliases_deg[0], std::asin(kSin20 - 1) * kDegreesPerRadian, 0.1);
  EXPECT_TRUE(has_warning(found, "ambiguous-angle"));
  EXPECT_TRUE(has_warning(hear(0.1, {}, Ruler({1, 3, 9, 13})), "ambiguous"));
}

TEST(Angles, AreAbsentOutsideTheVisibleRegion) {
  const Estimate found = hear(0.4, {.spacing = 0.25});
  EXPECT_NEAR(found.sources.at(0).frequency, 0.4, 1e-3);
  EXPECT_FALSE(found.sources[0].angle_deg);
  EXPECT_TRUE(has_warning(found, "outside-visible"));
}

TEST(Angles, NeedASensibleSpacingAndSector) {
  EXPECT_TRUE(refuses([] { hear(0, {.spacing = NAN}); }, "spacing"));
  EXPECT_TRUE(refuses([] { hear(0, {.spacing = 1, .sector = Sector{30, 10}}); }, "30:10"));
  EXPECT_TRUE(refuses([] { hear(0, {.sector = Sector{}}); }, "Give the spacing"));
}

}  // namespace
}  // namespace vernier::testing
