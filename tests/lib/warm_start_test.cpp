// What a stream's estimates take from those before them.
#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <utility>

#include "numeric/random.h"
#include "ruler/sidelobes.h"
#include "stream/reporter.h"
#include "support/scenes.h"

namespace vernier {
namespace {

constexpr std::uint64_t kHop = 1000;

Ruler random_ruler(std::size_t sensors, std::uint32_t aperture, Random& random) {
  std::set<std::uint32_t> marks = {0, aperture - 1};
  while (marks.size() < sensors) marks.insert(random.below(aperture));
  return Ruler({marks.begin(), marks.end()});
}

StreamSettings in_hops(Ruler ruler) { return {.ruler = std::move(ruler), .window = {kHop, kHop}}; }

std::vector<Window> windows_of(const StreamSettings& settings, const Scene& scene,
                               std::size_t count, std::uint64_t seed) {
  Simulator simulator(settings.ruler, scene, settings.format, count * kHop, seed);
  Windower windower(settings);
  std::vector<Window> windows;
  for (auto samples = simulator.read(kHop); !samples.empty(); samples = simulator.read(kHop)) {
    Admitted admitted = windower.admit({samples}, 0);
    while (auto window = windower.consume(admitted)) windows.push_back(*std::move(window));
  }
  return windows;
}

bool has_source_at(const Estimate& estimate, double frequency) {
  return std::ranges::any_of(estimate.sources, [&](const Source& source) {
    return std::abs(source.frequency - frequency) < 5 * source.frequency_std;
  });
}

// The highest local maximum of the beam pattern beside that at 0, on a fine grid.
Source highest_sidelobe(const Ruler& ruler) {
  const std::size_t cells = 32 * ruler.aperture();
  const auto power_at = [&](std::size_t cell) {
    Complex sum;
    for (const std::uint32_t mark : ruler.marks()) sum += turn(1.0 * (cell * mark % cells) / cells);
    return std::norm(sum / static_cast<double>(ruler.sensors()));
  };
  Source highest;
  double before = 1;
  for (std::size_t cell = 1; cell < cells / 2; ++cell) {
    const double power = power_at(cell);
    if (std::exchange(before, power) >= power || power <= highest.power) continue;
    highest.power = power;
    highest.frequency = 1.0 * cell / cells;
  }
  return highest;
}

TEST(Sidelobes, AreThoseOfTheBeamPattern) {
  Random random(1);
  Sidelobes sidelobes;
  for (const std::size_t sensors : {6, 10, 16}) {
    const Ruler ruler = random_ruler(sensors, 5000, random);
    EXPECT_EQ(sidelobes.gap_of(ruler, [] { return true; }), 0);
    EXPECT_NEAR(sidelobes.gap_of(ruler, never_stop), 1 - highest_sidelobe(ruler).power, 0.01);
  }
}

TEST(Sidelobes, LeaveOutTheAliasesOfACommonFactor) {
  const double gap = Sidelobes().gap_of(Ruler({5, 8, 17, 23}), never_stop);
  EXPECT_NEAR(gap, 1 - highest_sidelobe(Ruler({0, 1, 4, 6})).power, 0.01);
}

// A scan asks whether to stop in each of its passes, of which this aperture has 128.
TEST(WarmStart, NeedsNoScanOnASteadySceneAndFindsWhatAColdOneDoes) {
  Random random(2);
  const StreamSettings settings = in_hops(random_ruler(16, 1U << 16U, random));
  const Scene scene{.sources = {{-0.31}, {0.1}, {0.1001, 0.3}}, .noise = 1};
  Reporter reporter("a", 0, settings);
  int scanned = 0;
  for (const Window& window : windows_of(settings, scene, 20, 2)) {
    int steps = 0;
    const Report warm = reporter.report(window, [&steps] { return ++steps == 0; });
    scanned += steps >= 128 ? 1 : 0;
    const Estimate cold = estimate(settings.ruler, window.sums);
    ASSERT_EQ(warm.estimate->sources.size(), 3U);
    for (std::size_t s = 0; s < 3; ++s) {
      EXPECT_NEAR(warm.estimate->sources[s].frequency, cold.sources.at(s).frequency,
                  0.1 * cold.sources[s].frequency_std);
    }
  }
  EXPECT_LE(scanned, 4);
}

// At -15 dB it gains 1000 (0.5 - ln 1.5) = 95 nats.
TEST(WarmStart, FindsAFaintSourceInItsFirstWindow) {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    Random random(seed);
    const StreamSettings settings = in_hops(random_ruler(16, 1U << 14U, random));
    const SceneSource faint{.frequency = 0.2, .power = 1.0 / 32, .fade = {0, 6 * kHop}};
    Reporter reporter("a", 0, settings);
    for (const Window& window : windows_of(settings, {{{-0.31}, faint}, 1}, 7, seed))
      EXPECT_EQ(has_source_at(*reporter.report(window).estimate, 0.2), window.first == 6 * kHop);
  }
}

TEST(WarmStart, LeavesASidelobeOnWhichItsHintStands) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const StreamSettings settings = in_hops(random_ruler(6 + seed, 5000, random));
    for (const double power : {0.05, 0.1, 0.3}) {
      const Window window = windows_of(settings, {{{0, power}}, 1}, 1, seed).at(0);
      Hints hints{.sources = {{highest_sidelobe(settings.ruler).frequency, power, 0}},
                  .warm = true};
      hints.sidelobes = std::make_shared<Sidelobes>();
      const Findings found = examine(settings, window, hints);
      EXPECT_TRUE(has_source_at(found, 0) || testing::has_warning(found, "ambiguous")) << seed;
    }
  }
}

// How many of the windows may be examined as far ahead as can be, with the hints of their turn.
std::size_t foreseen_of(const Scene& scene, std::size_t count) {
  const StreamSettings settings = in_hops(testing::ten_sensors());
  std::vector<Reporter> states(1, Reporter("a", 0, settings));
  const std::size_t ahead = states[0].most_ahead();
  std::size_t foreseen = 0;
  for (const Window& window : windows_of(settings, scene, count, 1)) {
    Reporter reporter = states.back();
    const Hints hints = reporter.expect(window.first, window.end);
    const bool holds = reporter.foresaw(window.first, window.end);
    foreseen += holds ? 1 : 0;
    for (std::size_t back = 1; holds && back <= std::min(ahead, states.size() - 1); ++back) {
      const Hints early = states[states.size() - 1 - back].expect(window.first, window.end, back);
      EXPECT_TRUE(std::ranges::equal(early.sources, hints.sources, {}, &Hints::Expected::frequency,
                                     &Hints::Expected::frequency));
      EXPECT_EQ(early.array, hints.array);
    }
    reporter.report(window);
    states.push_back(std::move(reporter));
  }
  return foreseen;
}

TEST(WarmStart, MayBeMadeAheadOfItsTurnWhileTheSceneIsSteady) {
  EXPECT_GE(foreseen_of({.sources = {{-0.3}, {0.1}}}, 40), 35U);
  EXPECT_GE(foreseen_of({.sources = {{-0.3}, {0.1}}, .phase_error_deg = 5}, 40), 35U);
  EXPECT_GE(foreseen_of({.sources = {{-0.3, 1, 5e-6}, {0.1}}}, 40), 30U);
}

// On so few sensors, a cold search often ends on sidelobes.
TEST(WarmStart, TakesEverySourceOfAFitThatExplainedItsWindow) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const StreamSettings settings = in_hops(random_ruler(5, 1500, random));
    Reporter reporter("a", 0, settings);
    std::vector<Source> handed_on;
    for (const Window& window : windows_of(settings, {{{-0.31}, {0.08}, {0.2}}, 0.1}, 12, seed)) {
      const Hints hints = reporter.expect(window.first, window.end);
      for (const Source& source : handed_on) {
        EXPECT_TRUE(std::ranges::any_of(hints.sources, [&](const Hints::Expected& hint) {
          return std::abs(wrap(hint.frequency - source.frequency)) < 0.5 / 1500;
        }));
      }
      const Report report = reporter.report(window);
      handed_on = report.estimate->sources;
      if (testing::has_warning(*report.estimate, "model-mismatch")) handed_on.clear();
    }
  }
}

TEST(WarmStart, HearsOfNewMotionAtOnce) {
  const StreamSettings settings = in_hops(testing::ten_sensors());
  const SceneSource mover{.frequency = -0.3, .drift = 1e-5, .fade = {0, 5 * kHop}};
  Reporter reporter("a", 0, settings);
  for (const Window& window : windows_of(settings, {{mover, {0.2}}}, 12, 1)) {
    const auto sweep_in = [&](std::size_t ahead) {
      double sweep = 0;
      const Hints hints = reporter.expect(window.first, window.end, ahead);
      for (const auto& source : hints.sources) sweep = std::max(sweep, source.sweep);
      return sweep;
    };
    EXPECT_NEAR(sweep_in(0), sweep_in(reporter.most_ahead()), 0.2 * mover.drift * kHop);
    reporter.report(window);
  }
}

}  // namespace
}  // namespace vernier
