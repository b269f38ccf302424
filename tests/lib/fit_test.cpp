// The parts of the fit, each against a formula on full matrices or against finite differences.
#include <gtest/gtest.h>

#include "array/places_manifold.h"
#include "array/sine_manifold.h"
#include "fit/evidence.h"
#include "fit/moves.h"
#include "fit/quadratic.h"
#include "fit/refine.h"
#include "support/scenes.h"

namespace vernier::testing {
namespace {

using fit::Layout;
using fit::Likelihood;
using fit::Model;

struct Kind {
  std::string name;
  bool real = false;
  bool coherent = false;
  bool errors = false;
  int bands = 1;
  double width = 0;
  PeakShape shape = PeakShape::kGaussian;
  std::optional<double> height = {};  // of an array with places, as a share of its breadth
  std::optional<Elevation> elevation = {};
  bool level = false;
  bool ambient = false;
};

Ruler ruler_for(const Kind& kind) {
  if (!kind.height) return Ruler({0, 1, 4, 10, 12, 17, 19});
  Random random(2);
  std::vector<Place> places(7);
  for (Place& place : places)
    place = {random.normal(), random.normal(), kind.height.value_or(0) * random.normal()};
  return Ruler::from_places(places);
}

std::unique_ptr<Manifold> manifold_for(const Kind& kind, const Ruler& ruler,
                                       const Distances& distances) {
  if (!kind.height) return std::make_unique<RulerManifold>(ruler, distances);
  return std::make_unique<PlacesManifold>(ruler, ruler, distances, 0.5, kind.elevation,
                                          kind.bands > 1);
}

// Two waves on seven sensors, in a model that is near the truth but not at its best.
class FitParts : public ::testing::TestWithParam<Kind> {
 protected:
  FitParts() {
    const Kind& kind = GetParam();
    Experiment experiment{"", {{{0.11, 1}, {-0.27, 0.5}}, 0.3}, 300, ruler_};
    std::array<Direction, 2> starts = {Direction{0.112}, {-0.268}};
    if (kind.height) {
      experiment.scene.sources = {{.course = Course{40, 30}},
                                  {.power = 0.5, .course = Course{250, 30}}};
      starts = {toward(41, 30), toward(249, 30)};
    }
    experiment.format = kind.real ? SampleFormat::kRf64 : SampleFormat::kCf64;
    observation_ = {manifold_.get(), {}, kind.real, {1, 1.2, 0.9, 1, 1.1, 0.8, 1}, 1,
                    kind.bands > 1};
    for (int b = 0; b < kind.bands; ++b) {
      fit::Band& band =
          observation_.bands.emplace_back(simulate(experiment, b), 0, observation_.noise_shape);
      band.scale = 1 + 0.02 * b;
      band.spread = 0.01 * b;
      if (kind.ambient) band.hear_ambient(ruler_.places(), 0.2 * band.scale);
    }
    model_ = observation_.noise_alone(kind.coherent);
    model_.noise *= 0.2;
    if (kind.ambient) model_ = fit::with_ambient(model_);
    model_.add({.direction = starts[0],
                .twin = kind.real,
                .width = kind.width,
                .shape = kind.shape,
                .level = kind.level},
               RealVector::Constant(kind.bands, 0.5));
    model_.add({.direction = starts[1], .twin = kind.real}, RealVector::Constant(kind.bands, 0.25));
    Random random(1);
    if (kind.errors)
      model_.errors =
          RealMatrix::NullaryExpr(7, fit::kFaults, [&] { return 0.1 * random.normal(); });
    model_ = likelihood_of(model_).model();
  }

  Likelihood likelihood_of(const Model& model) { return {observation_, model, budget_}; }

  Model nudged(Index parameter, double step) {
    return fit::moved(*manifold_, model_,
                      step * RealVector::Unit(Layout(model_).size(), parameter));
  }

  // Over all bands.
  fit::Slopes slopes_of(const Model& model) {
    const Layout layout(model);
    fit::Slopes total{RealVector::Zero(layout.size()),
                      RealMatrix::Zero(layout.size(), layout.size())};
    for (Index b = 0; b < layout.bands; ++b) {
      const auto [score, information] = likelihood_of(model).slopes(b);
      std::vector<Index> at;
      for (Index i = 0; i < score.size(); ++i)
        at.push_back(i < layout.shared() ? i : i + b * layout.local);
      total.score(at) += observation_.bands[b].snapshots * score;
      total.information(at, at) += observation_.bands[b].snapshots * information;
    }
    return total;
  }

  // Makes the data just what the model expects.
  void make_exact() {
    for (Index b = 0; b < model_.noise.size(); ++b) {
      const fit::Signals signals(observation_, b, model_);
      Matrix white = Matrix::Identity(7, 7) + outer(signals.factor, signals.factor);
      if (!signals.peaks.empty()) white += signals.spread;
      const RealVector level = signals.whitening.cwiseInverse();
      observation_.bands[b].covariance = level.asDiagonal() * white * level.asDiagonal();
    }
  }

  const Ruler ruler_ = ruler_for(GetParam());
  const Distances distances_{ruler_};
  const std::unique_ptr<Manifold> manifold_ = manifold_for(GetParam(), ruler_, distances_);
  fit::Observation observation_{};
  fit::Budget budget_;
  Model model_;
};

TEST_P(FitParts, TheScoreIsTheSlopeOfTheMisfit) {
  constexpr double kStep = 1e-6;
  for (const double known_noise : {0.0, 0.7}) {
    observation_.known_noise = known_noise;
    const RealVector score = slopes_of(model_).score;
    for (Index i = 0; i < score.size(); ++i) {
      const double slope = (likelihood_of(nudged(i, kStep)).misfit().total() -
                            likelihood_of(nudged(i, -kStep)).misfit().total()) /
                           (2 * kStep);
      EXPECT_NEAR(score(i), -slope, 1e-3 + 1e-6 * std::abs(slope)) << i << ", " << known_noise;
    }
  }
}

// Where R = C, Fisher's information is the misfit's curvature.
TEST_P(FitParts, TheInformationIsTheSlopeOfTheScore) {
  constexpr double kStep = 1e-6;
  make_exact();
  const RealMatrix information = slopes_of(model_).information;
  const Layout layout(model_);
  // What the noise's errors share with coherent amplitudes is left out, which only slows a step.
  const Index size = model_.coherent ? layout.error(fit::kLogNoise, 0) : layout.size();
  for (Index i = 0; i < size; ++i) {
    const RealVector slope =
        (slopes_of(nudged(i, -kStep)).score - slopes_of(nudged(i, kStep)).score) / (2 * kStep);
    for (Index j = 0; j < size; ++j)
      EXPECT_NEAR(information(i, j), slope(j),
                  1e-5 * std::sqrt(information(i, i) * information(j, j)))
          << i << ", " << j;
  }
}

TEST_P(FitParts, EliminatingEachBandSolvesTheWholeSystem) {
  const Layout layout(model_);
  fit::Fit fit{model_};
  auto [descent, curvature] = slopes_of(model_);
  for (Index i = 0; i < model_.errors.size(); ++i) {
    const Index at = layout.error(0, 0) + i;
    curvature(at, at) += 1 / square(fit.spread[i / 7]);
    descent(at) -= model_.errors(i) / square(fit.spread[i / 7]);
  }
  // The second wave has no width, so that entry stays at rest.
  if (layout.widths != 0) curvature(layout.width(1), layout.width(1)) = 1;
  const RealVector far = RealVector::Constant(layout.size(), fit::kInfinity);
  const fit::Quadratic quadratic(observation_, likelihood_of(model_), budget_);
  const auto [change, promise] = quadratic.step(fit, 0, {-far, far});
  EXPECT_LT((curvature * change - descent).norm(), 1e-7 * descent.norm());
  EXPECT_NEAR(promise, change.dot(descent) / 2, 1e-7 * promise);

  quadratic.describe(fit);
  const RealVector column =
      solve_cholesky(cholesky(curvature).value(), RealVector::Unit(layout.size(), 1));
  EXPECT_NEAR(fit.variances(1) / column(1), 1, 1e-6);
}

TEST_P(FitParts, AStepKeepsWithinItsBoundsAndSolvesForTheRest) {
  const Index size = Layout(model_).size();
  const fit::Fit fit{model_};
  const fit::Quadratic quadratic(observation_, likelihood_of(model_), budget_);
  fit::Quadratic::Bounds bounds{RealVector::Constant(size, -fit::kInfinity),
                                RealVector::Constant(size, fit::kInfinity)};
  bounds.low(0) = bounds.high(0) = 0.01;
  const RealVector change = quadratic.step(fit, 0, bounds).change;
  EXPECT_EQ(change(0), 0.01);
  const auto [score, information] = slopes_of(model_);
  EXPECT_NEAR(information.row(1).dot(change), score(1), 1e-6 * information(1, 1));
}

TEST_P(FitParts, AnOfferGainsWhatTheLargerModelDoes) {
  // An offer is of one sharp wave.
  observation_.bands.resize(1, observation_.bands[0]);
  observation_.real = false;
  model_.powers.conservativeResize(2, 1);
  model_.noise.conservativeResize(1);
  if (GetParam().ambient) model_.ambient.conservativeResize(1);
  const Direction second = model_.waves[1].direction;
  model_.remove(1);
  const Likelihood smaller = likelihood_of(model_);
  const fit::Offer offer = smaller.offers({&second, 1})[0];
  const double gain =
      smaller.misfit().total() -
      likelihood_of(fit::with_wave(observation_, model_, offer, 1).value()).misfit().total();
  // Coherent waves also take the noise to its best.
  EXPECT_GE(gain, offer.gain * (1 - 1e-9));
  EXPECT_LE(gain, offer.gain * (model_.coherent ? 2.5 : 1 + 1e-9));
}

TEST_P(FitParts, ShiftingAllWavesAgainstThePhasesKeepsTheCovariance) {
  if (!manifold_->additive()) return;
  if (model_.ideal()) model_.errors.setZero(7, fit::kFaults);
  for (fit::Band& band : observation_.bands) std::tie(band.scale, band.spread) = std::pair(1, 0);
  EXPECT_NEAR(likelihood_of(fit::shifted(observation_, model_, 0.07)).misfit().total(),
              likelihood_of(model_).misfit().total(), 1e-6);
}

INSTANTIATE_TEST_SUITE_P(
    Models, FitParts,
    ::testing::Values(
        Kind{"ideal"}, Kind{.name = "errors", .errors = true},
        Kind{.name = "real", .real = true, .errors = true},
        Kind{.name = "gaussian", .errors = true, .width = 0.02},
        Kind{.name = "laplacian", .width = 0.02, .shape = PeakShape::kLaplacian},
        Kind{.name = "real_flat",
             .real = true,
             .errors = true,
             .width = 0.02,
             .shape = PeakShape::kFlat},
        Kind{.name = "lorentzian", .width = 0.01, .shape = PeakShape::kLorentzian},
        Kind{.name = "triangular", .width = 0.01, .shape = PeakShape::kTriangular},
        Kind{.name = "matern32", .width = 0.01, .shape = PeakShape::kMatern32},
        Kind{.name = "matern52", .width = 0.01, .shape = PeakShape::kMatern52},
        Kind{.name = "bands", .errors = true, .bands = 3},
        Kind{.name = "coherent", .coherent = true, .errors = true},
        Kind{.name = "real_coherent", .real = true, .coherent = true},
        Kind{.name = "volume", .errors = true, .height = 1},
        Kind{.name = "flat", .width = 0.02, .height = 0},
        Kind{.name = "thin_belt",
             .width = 0.03,
             .shape = PeakShape::kLaplacian,
             .height = 0.1,
             .elevation = Elevation{10, 35}},
        Kind{.name = "ring",
             .errors = true,
             .width = 0.03,
             .height = 1,
             .elevation = Elevation{30, 30}},
        Kind{.name = "level", .width = 0.03, .shape = PeakShape::kFlat, .height = 1, .level = true},
        Kind{.name = "coherent_volume", .coherent = true, .height = 1},
        Kind{.name = "room", .errors = true, .bands = 3, .height = 0, .ambient = true}),
    [](const auto& kind) { return kind.param.name; });

// Of the sources among these, in noise of power 1, against a model of that noise alone.
Forms forms_of(const Ruler& ruler, const std::vector<SceneSource>& sources, double scale) {
  const auto m = static_cast<Index>(ruler.sensors());
  Matrix covariance = Matrix::Identity(m, m);
  for (Index i = 0; i < m * m; ++i) {
    for (const SceneSource& source : sources)
      covariance(i) += source.power * turn(scale * source.frequency *
                                           (1.0 * ruler.marks()[i % m] - ruler.marks()[i / m]));
  }
  return {covariance, Matrix::Identity(m, m), scale};
}

TEST(Scan, FindsTheHighestPeakOnRandomRulers) {
  Random random(3);
  for (int trial = 0; trial < 30; ++trial) {
    const std::uint32_t factor = 1 + random.below(3);
    std::vector<std::uint32_t> marks = {5, 5 + factor};
    while (marks.size() < 8) marks.push_back(marks.back() + factor * (1 + random.below(40)));
    std::swap(marks[1], marks[6]);
    const Ruler ruler(marks);
    const RulerManifold manifold(ruler, Distances(ruler));
    const double frequency = random.uniform() - 0.5;
    const auto peaks = manifold.scan(never_stop)
                           ->peaks(
                               1,
                               [&](std::size_t) {
                                 return forms_of(ruler, {{frequency, 2}}, 1);
                               },
                               1);
    EXPECT_LT(manifold.lobes_between(peaks.at(0), {factor * frequency}), 1e-3) << trial;
  }
}

TEST(Scan, StaysOnItsGrid) {
  const Ruler ruler({0, 1, 4, 6});
  const RulerManifold manifold(ruler, Distances(ruler), 20);
  const auto peaks = manifold.scan(never_stop)
                         ->peaks(
                             1,
                             [&](std::size_t) {
                               return forms_of(ruler, {{-0.16, 2}}, 1);
                             },
                             1);
  EXPECT_NEAR(peaks.at(0)[0], -0.15, 1e-12);
}

// Each band alone has aliases, but they agree only on the true sines.
TEST(Scan, AddsUpBandsAboveTheAliasingLimit) {
  const Ruler ruler({0, 1, 4, 6, 13});
  const SineManifold manifold(ruler, Distances(ruler), 1.6);
  const auto band = [&](std::size_t b) {
    return forms_of(ruler, {{0.9, 2}, {-0.37, 1}}, 0.8 + 0.1 * static_cast<double>(b));
  };
  const auto peaks = manifold.scan(never_stop)->peaks(9, band, 2);
  EXPECT_NEAR(peaks.at(0)[0], 0.9, manifold.lobe() / 6);
  EXPECT_NEAR(peaks.at(1)[0], -0.37, manifold.lobe() / 6);
}

}  // namespace
}  // namespace vernier::testing
