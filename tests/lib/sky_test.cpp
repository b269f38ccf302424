// The geometry, the scans and the peaks of arrays of any shape, each against a direct sum.
#include <gtest/gtest.h>

#include "array/places_manifold.h"
#include "numeric/plane_transform.h"
#include "numeric/random.h"
#include "support/shapes.h"

namespace vernier::testing {
namespace {

// Twelve places within a few wavelengths, tipped about x.
Ruler scattered(Random& random, double height, double tilt_deg = 0) {
  std::vector<Place> places(12);
  for (Place& place : places) {
    const Complex tipped =
        turn(tilt_deg / 360) * Complex(random.normal(), height * random.normal());
    place = {random.normal(), tipped.real(), tipped.imag()};
  }
  return Ruler::from_places(places);
}

struct Array {
  explicit Array(Ruler own, std::optional<Elevation> elevation = {}, double spacing = 1)
      : ruler(std::move(own)), manifold(ruler, ruler, distances, spacing, elevation, false) {}

  Matrix covariance_of(const Direction& direction) const {
    const std::vector<Place>& places = manifold.outline().places;
    const Index m = std::ssize(places);
    return Matrix::NullaryExpr(
        m, m, [&](Index i, Index j) { return turn(dot(places[i] - places[j], direction)); });
  }

  Ruler ruler;
  Distances distances{ruler};
  PlacesManifold manifold;
};

Direction anywhere(Random& random, const Sky& sky) {
  return sky.beside(sky.front(), sky.nearest({random.normal(), random.normal(), random.normal()}));
}

TEST(Sky, AStepLeadsToWhereItWasMeasuredTo) {
  Random random(1);
  for (const double height : {0.0, 0.1, 1.0}) {
    for (const Elevation elevation : {Elevation(), {20, 20}, {-10, 50}}) {
      const Array array(scattered(random, height, 90 * random.below(2)), elevation);
      const Sky& sky = array.manifold.sky();
      for (int trial = 0; trial < 20; ++trial) {
        const Direction from = anywhere(random, sky);
        const Direction to = anywhere(random, sky);
        EXPECT_LT(length_of(sky.moved(from, sky.step_between(from, to)) - to), 1e-6) << height;
      }
    }
  }
}

TEST(Sky, AStepPassesTheZenithAndStopsAtAFlatArraysHorizon) {
  const Array array(circle(6, 1));
  const Sky& sky = array.manifold.sky();
  const Direction beyond = sky.moved(toward(40, 89), {0, 2.0 / 360});
  EXPECT_NEAR(azimuth_of(beyond), 220, 1e-6);
  EXPECT_NEAR(elevation_of(beyond), 89, 1e-3);
  EXPECT_LT(length_of(sky.moved(toward(40, 5), {0, -0.01}) - toward(40, 0)), 1e-12);
}

TEST(PlaneTransform, GivesTheRatioOfTwoDirectSums) {
  constexpr std::size_t kSize = 64;
  Random random(2);
  std::vector<PlaneTransform::Position> positions(20);
  std::vector<Complex> weights(positions.size());
  for (auto& position : positions) position = {10 * random.normal(), 10 * random.normal()};
  for (Complex& weight : weights) weight = {0.05 * random.normal(), 0.05 * random.normal()};
  PlaneTransform transform({kSize, kSize}, kSize / 4, false);
  // The factor is what becomes of one term at 0.
  std::vector<std::vector<Complex>> factors;
  transform.place(std::vector<PlaneTransform::Position>(1));
  transform.transform(std::vector<Complex>{1}, [&](std::ptrdiff_t, std::span<const Complex> row) {
    factors.emplace_back(row.begin(), row.end());
    return true;
  });
  transform.place(positions);
  transform.transform(weights, [&](std::ptrdiff_t k, std::span<const Complex> row) {
    for (int j = -16; j <= 16; ++j) {
      Complex direct;
      for (std::size_t l = 0; l < weights.size(); ++l)
        direct += weights[l] *
                  turn(-(positions[l][0] * j + positions[l][1] * static_cast<double>(k)) / kSize);
      const std::size_t column = (j + kSize) % kSize;
      EXPECT_LT(std::abs(row[column] / factors.at(k + 16)[column] - direct), 4e-3);
    }
    return true;
  });
}

TEST(SkyScan, FindsASourceOnRandomArrays) {
  Random random(3);
  for (int trial = 0; trial < 40; ++trial) {
    const double height = trial % 2;
    const auto elevation = std::array{Elevation(), Elevation(), Elevation{15, 15}, Elevation{0, 40},
                                      Elevation()}[trial % 5];
    const Array array(
        trial % 8 == 0 ? ten_in_plane() : scattered(random, height, 180 * random.uniform()),
        elevation, 0.45);
    const Direction truth =
        array.manifold.sky().nearest({random.normal(), random.normal(), random.normal()});
    const Matrix signal = array.covariance_of(truth);
    const Matrix noise = Matrix::Identity(signal.rows(), signal.cols());
    const auto forms = [&](std::size_t) { return Forms{signal + noise, noise}; };
    const Direction found = array.manifold.scan(never_stop)->peaks(1, forms, 1).at(0);
    EXPECT_LT(array.manifold.lobes_between(found, truth), 0.05) << trial;
  }
}

TEST(Spread, AlongTheAzimuthIsTheMeanOfPlaneWaves) {
  constexpr double kWidth = 0.03;
  Random random(4);
  const Ruler ruler = scattered(random, 1);
  const Array ring(ruler, Elevation{25, 25});
  const Array sphere(ruler);
  Matrix mean = Matrix::Zero(12, 12);
  for (int i = -70; i <= 70; ++i) {
    const double widths = 0.1 * i;
    mean += 0.1 * std::exp(-widths * widths / 2) / std::sqrt(kTwoPi) *
            ring.covariance_of(toward(350 + 360 * kWidth * widths, 25));
  }
  const Vector ones = Vector::Ones(12);
  EXPECT_LT((ring.manifold.spread(toward(350, 25), {kWidth}, ones).covariance - mean).norm(), 1e-6);
  EXPECT_LT(
      (sphere.manifold.spread(toward(350, 25), {.width = kWidth, .level = true}, ones).covariance -
       mean)
          .norm(),
      1e-6);
}

TEST(Spread, OverTheSphereGoesFromAPointToAnAmbientField) {
  Random random(5);
  const Array array(scattered(random, 1));
  const auto covariance_at = [&](double width) {
    return array.manifold.spread(toward(10, 70), {width}, Vector::Ones(12)).covariance;
  };
  EXPECT_LT((covariance_at(1e-9) - array.covariance_of(toward(10, 70))).norm(), 1e-6);
  const std::vector<Place>& places = array.ruler.places();
  const double phase = kTwoPi * length_of(places[0] - places[1]);
  EXPECT_LT(std::abs(covariance_at(2)(0, 1) - std::sin(phase) / phase), 1e-8);
}

}  // namespace
}  // namespace vernier::testing
