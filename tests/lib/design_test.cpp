#include "vernier/design.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

#include "ruler/profile.h"
#include "ruler/random.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Kind = RulerKind;

// Which differences of marks occur, modulo the aperture if it wraps.
std::vector<char> differences(const Marks& marks, std::uint32_t aperture, bool wraps) {
  std::vector<char> seen(aperture);
  for (const std::uint32_t a : marks) {
    for (const std::uint32_t b : marks) {
      if (a >= b || wraps) seen.at((a + aperture - b) % aperture) = 1;
    }
  }
  return seen;
}

bool is_complete(const Marks& marks, std::uint32_t aperture, bool wraps = false) {
  const auto seen = differences(marks, aperture, wraps);
  return std::find(seen.begin(), seen.end(), 0) == seen.end();
}

bool keeps_its_promise(const Ruler& ruler) {
  const std::int64_t d = ruler.aperture();
  const auto seen = differences(ruler.marks(), d, ruler.circulant());
  for (const auto& [stride, shift, length] : ruler.blocks()) {
    for (std::int64_t s = 0; s < length; ++s) {
      const std::int64_t distance = stride * (s - shift);
      if (seen.at(ruler.circulant() ? (distance % d + d) % d : distance) == 0) return false;
    }
    if (std::gcd<std::int64_t>(stride, d) != 1) return false;
  }
  return !ruler.blocks().empty();
}

TEST(CompleteRuler, MeasuresEveryDistance) {
  for (std::uint32_t d = 1; d < 70'000; d += d < 700 ? 1 : d / 7) {
    ASSERT_TRUE(is_complete(design_ruler({Kind::kComplete, d}).marks(), d)) << d;
    const Ruler round = design_ruler({.aperture = d, .circulant = true});
    ASSERT_TRUE(is_complete(round.marks(), d, true)) << d;
  }
}

TEST(CompleteRuler, StaysWithinTwoOfTheRootOfThreeD) {
  for (std::uint32_t d = 1; d <= 1U << 20U; ++d) {
    ASSERT_LE(complete_count(d - 1), std::ceil(std::sqrt(3.0 * d)) + 2) << d;
  }
  for (std::uint32_t length = 0; length < 5000; length += 7) {
    ASSERT_EQ(complete_marks(length).size(), complete_count(length));
  }
}

TEST(CompleteRuler, IsAsShortAsTheBestKnown) {
  // The greatest length that each number of marks can cover (OEIS A004137).
  const Marks longest = {0, 1, 3, 6, 9, 13, 17, 23, 29, 36, 43, 50, 58, 68, 79, 90, 101, 112};
  for (std::uint32_t length = 0; length <= 109; ++length) {
    const auto fewest =
        std::lower_bound(longest.begin(), longest.end(), length) - longest.begin() + 1;
    EXPECT_EQ(complete_marks(length).size(), fewest) << length;
  }
  EXPECT_EQ(design_ruler({Kind::kComplete, 2400}).sensors(), 86U);
  EXPECT_EQ(design_ruler({Kind::kComplete, 1U << 20U}).sensors(), 1774U);
  EXPECT_EQ(design_ruler({.aperture = 1U << 20U, .circulant = true}).sensors(), 1254U);
}

TEST(Type1Ruler, MeasuresEveryPermutedDistanceAtAnyShift) {
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const auto d = static_cast<std::uint32_t>(2 + random.below(trial % 2 == 0 ? 40 : 5000));
    Block block{0, static_cast<std::uint32_t>(random.below(d)),
                static_cast<std::uint32_t>(1 + random.below(std::min(d, 200U)))};
    while (std::gcd(block.stride, d) != 1) block.stride = random.below(d);
    const Marks drawn = type1_marks(block, d);
    const std::set<std::uint32_t> marks(drawn.begin(), drawn.end());
    ASSERT_TRUE(keeps_its_promise(Ruler({marks.begin(), marks.end()}, d, true, {block})));
    ASSERT_LE(marks.size(), 2 * std::ceil(std::sqrt(block.length)) + 1);
  }
}

TEST(RandomRulers, MeasureEveryDistanceThatTheyPromise) {
  Random random(2);
  for (int trial = 0; trial < 600; ++trial) {
    const auto d = static_cast<std::uint32_t>(2 + random.below(1U << (1 + trial % 18)));
    const auto k = static_cast<std::uint32_t>(1 + random.below(std::min(d - 1, 30U)));
    for (const Kind kind : {Kind::kPrefix, Kind::kType1, Kind::kType2, Kind::kSft}) {
      const std::uint32_t aperture =
          kind == Kind::kSft ? std::max(std::bit_ceil(d), least_sft_aperture(k)) : d;
      if (kind == Kind::kSft && trial % 10 != 0) continue;
      const Ruler ruler = design_ruler(
          {.kind = kind, .aperture = aperture, .sources = k, .seed = random.below(1000)});
      ASSERT_TRUE(keeps_its_promise(ruler)) << name_of(kind) << ", d " << d << ", k " << k;
      ASSERT_GT(ruler.blocks()[0].length, k);
    }
  }
}

TEST(RandomRulers, DependOnTheSeedAlone) {
  // The C++ standard fixes the 10,000th output of mt19937_64 from its default seed.
  Random random(5489);
  for (int i = 1; i < 10'000; ++i) random.uniform();
  EXPECT_EQ(random.below(UINT64_MAX), 9981545732273789042U);
  for (const Kind kind : {Kind::kType1, Kind::kType2, Kind::kSft, Kind::kPlanned}) {
    const auto drawn = [&](std::uint64_t seed) {
      return design_ruler({kind, 1024, 2, 0, false, seed});
    };
    EXPECT_EQ(drawn(1), drawn(1));
    EXPECT_NE(drawn(1), drawn(2));
  }
}

double sidelobe_by_brute_force(const Marks& marks, std::uint32_t aperture) {
  double highest = 0;
  for (std::uint32_t i = 50; i <= 20 * aperture; ++i) {
    Complex sum;
    for (const std::uint32_t mark : marks) sum += turn(i / (40.0 * aperture) * mark);
    highest = std::max(highest, std::norm(sum) / square(marks.size()));
  }
  return highest;
}

TEST(PlannedRuler, HasLowerSidelobesThanAnyOfManyRandomOnes) {
  const Ruler planned = design_ruler({Kind::kPlanned, 300, 6, 12});
  ASSERT_EQ(planned.sensors(), 12U);
  const double sidelobe = sidelobe_by_brute_force(planned.marks(), 300);
  EXPECT_NEAR(profile_of(planned).sidelobe, sidelobe, 0.003);
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    Marks marks = {0, 299};
    while (marks.size() < 12) marks.push_back(random.below(300));
    EXPECT_LT(sidelobe, sidelobe_by_brute_force(marks, 300));
  }
}

TEST(PlannedRuler, FitsAnyBudgetOnATinyGrid) {
  for (std::uint32_t d = 2; d <= 6; ++d) {
    for (std::uint32_t m = 2; m <= d; ++m)
      EXPECT_EQ(design_ruler({Kind::kPlanned, d, 0, m}).sensors(), m);
  }
}

TEST(Profile, CountsDistancesHolesAndSidelobes) {
  const Profile profile = profile_of(Ruler({0, 1, 2, 9}));
  EXPECT_EQ(profile.distances, 5U);
  EXPECT_EQ(profile.holes, 4U);
  EXPECT_EQ(profile.repeats, 1U);
  Marks uniform(200);
  std::iota(uniform.begin(), uniform.end(), 0);
  EXPECT_NEAR(10 * std::log10(profile_of(Ruler(uniform)).sidelobe), -13.26, 0.01);
  EXPECT_NEAR(profile_of(Ruler({0, 2, 6})).sidelobe, 1, 1e-9);
  const Marks level = {0, 134, 137, 246, 364, 409, 424, 563, 606, 628, 665, 776, 797, 999};
  EXPECT_NEAR(profile_of(Ruler(level)).sidelobe, sidelobe_by_brute_force(level, 1000), 0.003);
}

TEST(Design, NamesTheNearestThingThatWorks) {
  EXPECT_TRUE(refuses([] { design_ruler({Kind::kType1, 10, 11}); }, "--sources 9"));
  EXPECT_TRUE(refuses([] { design_ruler({Kind::kSft, 2400}); }, "--aperture 2048"));
  EXPECT_TRUE(refuses([] { design_ruler({Kind::kPlanned, 100, 7, 4}); }, "--sensors 5"));
  EXPECT_TRUE(refuses(
      [] {
        design_ruler({Kind::kComplete, 100, 0, 10});
      },
      "--aperture to 37", Error::Code::kLimit));
  EXPECT_TRUE(refuses(
      [] {
        design_ruler({Kind::kComplete, 1U << 22U});
      },
      "limit is 2048", Error::Code::kLimit));
  EXPECT_TRUE(refuses(
      [] {
        design_ruler({Kind::kSft, 1U << 22U, 500});
      },
      "Lower --sources", Error::Code::kLimit));
}

}  // namespace
}  // namespace vernier::testing
