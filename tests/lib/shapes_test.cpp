// Estimates on arrays of any shape, against the truth and the Cramér–Rao bound.
#include "support/shapes.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "ruler/places.h"
#include "support/refusal.h"
#include "support/shape_sweep.h"

namespace vernier::testing {
namespace {

void expect_at_the_bound(const Experiment& experiment, int trials) {
  const Score result = score_in_sky(experiment, trials);
  EXPECT_GE(result.right_count, 0.95 * trials) << experiment.name;
  EXPECT_LE(result.rmse_over_bound, 1.2) << experiment.name;
  EXPECT_GE(result.within_two_bars, 0.9) << experiment.name;
  EXPECT_LE(result.within_two_bars, 0.99) << experiment.name;
}

Ruler cloud(std::size_t sensors, const Place& size) {
  Random random(7);
  std::vector<Place> places(sensors);
  for (Place& place : places)
    place = {size[0] * random.uniform(), size[1] * random.uniform(), size[2] * random.uniform()};
  return Ruler::from_places(places);
}

TEST(Shapes, TheFiveScenesReachTheBound) {
  for (const Experiment& experiment : shape_experiments())
    expect_at_the_bound(experiment, experiment.snapshots > 2000 ? 20 : 100);
}

TEST(Shapes, SensorErrorsKeepTheCountAndWidenTheBars) {
  for (const int scene : {0, 3}) {
    Experiment experiment = shape_experiments().at(scene);
    experiment.scene.gain_error_db = 0.5;
    experiment.scene.phase_error_deg = 5;
    expect_at_the_bound(experiment, 100);
  }
}

TEST(Shapes, VolumesPanelsAndLinesOnNoGridReachIt) {
  const std::vector<Course> all_round = {{0, -40}, {200, 20}, {300, 80}};
  expect_at_the_bound(sky_experiment("volume", cloud(8, {1.6, 1.6, 1.6}), 1, all_round, 500), 50);
  expect_at_the_bound(sky_experiment("thin", cloud(8, {1.6, 1.6, 0.2}), 1, all_round, 500), 50);
  expect_at_the_bound(
      sky_experiment("panel", cloud(8, {1.6, 0, 1.6}), 1, {{0, -40}, {300, 20}}, 500), 50);
  Experiment line = sky_experiment("line", cloud(7, {4, 0, 0}), 1, {{-30}, {5}, {60}}, 500);
  line.options.elevation = {0, 0};
  expect_at_the_bound(line, 50);
}

TEST(Shapes, ErrorBarsHoldAtTheZenithAndTheHorizon) {
  const Experiment experiment = sky_experiment("", ten_in_plane(), 0.45, {{0, 90}, {200, 0}}, 500);
  int covered = 0;
  for (int seed = 0; seed < 50; ++seed) {
    const Estimate found = run(experiment, seed);
    ASSERT_EQ(found.sources.size(), 2U);
    for (const Source& source : found.sources) {
      const double elevation = source.elevation_deg.value_or(45);
      const double error = std::min(90 - elevation, std::abs(elevation));
      EXPECT_LT(source.elevation_std_deg, elevation > 45 ? 0.1 : 3);
      covered += error <= 3 * source.elevation_std_deg.value_or(0) ? 1 : 0;
    }
  }
  EXPECT_GE(covered, 95);
}

TEST(Shapes, AFlatArrayReportsItsFrontUnlessToldOtherwise) {
  Experiment below = sky_experiment("", circle(8, 0.6), 1, {{70, -30}}, 2000);
  EXPECT_NEAR(run(below, 1).sources.at(0).elevation_deg.value_or(0), 30, 1);
  below.options.elevation = {-90, 0};
  EXPECT_NEAR(run(below, 1).sources.at(0).elevation_deg.value_or(0), -30, 1);
  Experiment behind = sky_experiment("", cloud(8, {1.6, 0.03, 1.6}), 1, {{160, 10}}, 2000);
  EXPECT_NEAR(run(behind, 1).sources.at(0).azimuth_deg.value_or(0), 20, 2);
  behind.options.sector = {90, 270};
  EXPECT_NEAR(run(behind, 1).sources.at(0).azimuth_deg.value_or(0), 160, 2);
}

// At a spacing of 0.8, x = sin 60° has an alias at sin 60° - 1.25.
TEST(Shapes, ACoarseGridListsItsAliasesAndASectorSettlesThem) {
  Experiment experiment = sky_experiment("", ten_in_plane(), 0.8, {{90, 30}}, 2000);
  const Estimate open = run(experiment, 1);
  EXPECT_TRUE(has_warning(open, "ambiguous-angle"));
  const Source& source = open.sources.at(0);
  EXPECT_NEAR(source.azimuth_deg.value_or(0), 270, 0.2);
  EXPECT_NEAR(source.elevation_deg.value_or(0),
              std::acos(1.25 - std::sqrt(0.75)) * kDegreesPerRadian, 0.1);
  ASSERT_EQ(source.aliases_deg.size(), 1U);
  EXPECT_NEAR(source.aliases_deg[0], 90, 0.1);
  EXPECT_NEAR(source.alias_elevations_deg.at(0), 30, 0.1);
  experiment.options.sector = {350, 170};
  const Estimate settled = run(experiment, 1);
  EXPECT_TRUE(settled.warnings.empty());
  EXPECT_NEAR(settled.sources.at(0).azimuth_deg.value_or(0), 90, 0.1);
}

TEST(Shapes, AClusterIsOneSourceWithItsSpread) {
  for (const double rise_deg : {0.0, 6.0}) {
    Experiment experiment = sky_experiment("", ten_in_plane(), 0.5, {}, 2000);
    for (int i = 0; i < 121; ++i) {
      const int row = i / 11 - 5;
      const Complex offset = 0.8 * Complex(i % 11 - 5, row);
      experiment.scene.sources.push_back(
          {.power = std::exp(-std::norm(offset) / 2) / 10,
           .course = Course{6 * offset.real() / std::sqrt(0.75), 30 + rise_deg * offset.imag()}});
    }
    const Estimate found = run(experiment, 1);
    ASSERT_EQ(found.sources.size(), 1U) << rise_deg;
    EXPECT_NEAR(error_of(found.sources[0], {0, 30})[0], 0, 0.5);
    EXPECT_NEAR(found.sources[0].spread_deg.value_or(0), 6, 0.4);
  }
}

// Each pair has a random correlation that falls with its distance, so no few peaks stand for it.
TEST(Shapes, PointsStandOutFromADiffuseSky) {
  const Ruler ruler = cloud(40, {12, 12, 0});
  const std::vector<Place>& places = ruler.places();
  Random random(8);
  WindowSums sums(places.size(), SampleFormat::kCf64);
  sums.count = 200'000;
  const auto n = static_cast<double>(sums.count);
  auto pair = sums.pairs.begin();
  for (std::size_t row = 0; row < places.size(); ++row) {
    for (std::size_t column = 0; column < row; ++column) {
      const Place baseline = places[row] - places[column];
      const double rms = std::sqrt(1 / n + square(0.03 / (1 + dot(baseline, baseline))));
      *pair++ = n * (0.002 * turn(dot(baseline, toward(100, 50))) +
                     rms * Complex(random.normal(), random.normal()) / std::numbers::sqrt2);
    }
    *pair++ = n;
  }
  const Estimate found = estimate(ruler, sums, {.spacing = 1});
  EXPECT_TRUE(has_warning(found, "diffuse"));
  EXPECT_FALSE(has_warning(found, "model-mismatch"));
  ASSERT_EQ(found.sources.size(), 1U);
  EXPECT_NEAR(found.sources[0].azimuth_deg.value_or(0), 100, 1);
  EXPECT_NEAR(found.sources[0].elevation_deg.value_or(0), 50, 1);
}

TEST(Shapes, FaintPointsStayApartFromAnEvenSky) {
  const Ruler ruler = cloud(20, {4, 4, 0});
  const std::vector<Place>& places = ruler.places();
  std::vector<Complex> covariance;
  for (const Place& row : places) {
    for (const Place& column : places) {
      const double phase = kTwoPi * length_of(row - column);
      covariance.push_back((phase == 0 ? 1.5 : 0.5 * std::sin(phase) / phase) +
                           0.02 * turn(dot(row - column, toward(100, 50))));
    }
  }
  const Estimate found =
      estimate(ruler, sums_of_covariance(covariance, 20, 20'000), {.spacing = 1});
  EXPECT_TRUE(std::ranges::any_of(found.sources, [](const Source& source) {
    return source.width == 0 && std::abs(error_of(source, {100, 50})[0]) < 1;
  }));
}

TEST(Shapes, RandomCasesAreRightOrSayWhyNot) {
  SweepScore result;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const ShapeCase drawn(seed);
    if (drawn.settings.ruler.sensors() <= (drawn.settings.wideband ? 6 : 14))
      drawn.add_to(result, drawn.run());
  }
  EXPECT_GE(result.trusted, 80);
  EXPECT_LE(result.wrong, 2);
  EXPECT_LE(result.blamed, 1);
  EXPECT_GE(result.found, 0.95 * result.resolved);
}

// On a grid of half wavelengths, due north and due south are one frequency.
TEST(Shapes, ASourceOnTheHorizonHasItsAliasAcrossTheSky) {
  for (const Elevation elevation : {Elevation(), Elevation{0, 0}}) {
    Experiment experiment = sky_experiment("", ten_in_plane(), 0.5, {{0, 0}}, 500);
    experiment.options.elevation = elevation;
    for (int seed = 0; seed < 10; ++seed) {
      experiment.options.sector = {};
      EXPECT_TRUE(has_warning(run(experiment, seed), "ambiguous-angle"));
      experiment.options.sector = {-30, 30};
      EXPECT_NEAR(error_of(run(experiment, seed).sources.at(0), {})[0], 0, 0.2);
    }
  }
}

TEST(Shapes, RefusalsNameTheCause) {
  const auto check = [](const Ruler& ruler, const EstimatorOptions& options) {
    return [=] { check_estimator(ruler, options); };
  };
  EXPECT_TRUE(
      refuses(check(circle(5, 0.2), {.method = Method::kMusic, .spacing = 2}), "method ml"));
  EXPECT_TRUE(refuses(check(circle(5, 0.2), {}), "wavelength"));
  EXPECT_TRUE(refuses(check(circle(5, 200), {.spacing = 1.4}), "millimetres", Error::Code::kLimit));
  EXPECT_TRUE(
      refuses(check(cloud(64, {200, 200, 200}), {.spacing = 1}), "one scan", Error::Code::kLimit));
  EXPECT_TRUE(
      refuses(check(circle(5, 0.2), {.spacing = 2, .elevation = Elevation{30, 10}}), "-90:90"));
  EXPECT_TRUE(
      refuses(check(ten_sensors(), {.spacing = 0.5, .elevation = Elevation{30, 30}}), "A line"));
}

TEST(Shapes, RandomPhasesOnAVolumeNeverPassForAPerfectArray) {
  Experiment experiment = sky_experiment("", cloud(8, {1.6, 1.6, 1.6}), 1, {{40, 20}}, 500);
  experiment.scene.phase_error_deg = 180;
  for (int seed = 0; seed < 10; ++seed) EXPECT_FALSE(run(experiment, seed).warnings.empty());
}

}  // namespace
}  // namespace vernier::testing
