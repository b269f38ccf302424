// The matrix of a grid in a plane, against the full one that its definition gives.
#include "array/peak_shape.h"
#include "estimate/toeplitz_parts.h"
#include "numeric/eigenpairs.h"
#include "numeric/random.h"
#include "support/refusal.h"
#include "vernier/ruler.h"

namespace vernier::testing {
namespace {

constexpr double kNoise = 0.05;

struct Sky {
  Index columns;
  Index rows;
  std::vector<Toeplitz::Line> lines;
  std::vector<ToeplitzParts::InPlane> in_plane;

  Toeplitz matrix() const {
    Toeplitz result = Toeplitz::from_lines(columns * rows, lines, kNoise);
    ToeplitzParts::lay_in_plane(result, columns, in_plane);
    return result;
  }

  Complex lag(double x, double y) const {
    Complex sum = x == 0 && y == 0 ? kNoise : 0;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      const auto [fx, fy] = in_plane[k].frequency;
      const auto [xx, xy, yy] = in_plane[k].spread;
      const Taper taper(lines[k].shape, std::sqrt(xx * x * x + 2 * xy * x * y + yy * y * y));
      sum += lines[k].power * taper.value * turn(fx * x + fy * y);
    }
    return sum;
  }

  Matrix whole() const {
    return Matrix::NullaryExpr(columns * rows, columns * rows, [&](Index i, Index j) {
      const Index up = i / columns - j / columns;
      return lag(static_cast<double>(i % columns - j % columns), static_cast<double>(up));
    });
  }
};

// Points whose azimuths mirror each other, peaks, one so small that it is formed, and noise alone.
std::vector<Sky> skies() {
  const std::vector<Toeplitz::Line> peaks = {{0.1, 2}, {0.3, 1, 0.01, PeakShape::kFlat}};
  const std::vector<ToeplitzParts::InPlane> spread = {{{0.2, -0.31}, {4e-4, 1e-4, 9e-4}},
                                                      {{-0.45, 0.07}, {1e-3, -5e-4, 6e-4}}};
  return {{70, 3, {{0.1, 1}, {-0.1, 1}}, {{{0.21, 0.3}, {}}, {{-0.21, 0.3}, {}}}},
          {11, 17, peaks, spread},
          {3, 2, peaks, spread},
          {4, 5, {}, {}}};
}

Vector random_vector(Index order) {
  Random random(1);
  return Vector::NullaryExpr(order, [&] { return random.complex_normal(); });
}

TEST(ToeplitzInBlocks, HasAnEntryForEachOffsetAndAColumnByDistance) {
  for (const Sky& sky : skies()) {
    const Toeplitz matrix = sky.matrix();
    const Matrix entries = Matrix::NullaryExpr(
        matrix.order(), matrix.order(), [&](Index i, Index j) { return matrix.entry(i, j); });
    EXPECT_LT((entries - sky.whole()).norm(), 1e-10);
    std::vector<Complex> expected;
    for (Index y = 0; y < sky.rows; ++y) {
      for (Index x = y == 0 ? 0 : 1 - sky.columns; x < sky.columns; ++x)
        expected.push_back(sky.lag(static_cast<double>(x), static_cast<double>(y)));
    }
    for (const std::size_t length : {0, 1, 7, 100'000}) {
      const std::vector<Complex> column = matrix.column(length);
      ASSERT_EQ(column.size(), std::min(length, expected.size()));
      for (std::size_t s = 0; s < column.size(); ++s)
        EXPECT_LT(std::abs(column[s] - expected[s]), 1e-12);
    }
  }
}

TEST(ToeplitzInBlocks, MultipliesAndSolvesAsTheFullMatrixDoes) {
  for (const Sky& sky : skies()) {
    const Vector x = random_vector(sky.columns * sky.rows);
    const Vector b = product(sky.whole(), x);
    const Toeplitz of_lags =
        ToeplitzParts::from_distances(sky.matrix().column(kMaxAperture), sky.columns, sky.rows);
    for (const Toeplitz& matrix : {sky.matrix(), of_lags}) {
      const std::vector<Complex> image = matrix.multiply(std::span(x.data(), x.size()));
      EXPECT_LT((Vector::Map(image.data(), x.size()) - b).norm(), 1e-11 * b.norm());
      const std::vector<Complex> found = matrix.solve(std::span(b.data(), b.size()));
      EXPECT_LT((Vector::Map(found.data(), x.size()) - x).norm(), 1e-7 * x.norm());
    }
  }
}

TEST(ToeplitzInBlocks, HasTheLeadingEigenpairsOfTheFullMatrix) {
  for (const Sky& sky : skies()) {
    const Matrix full = sky.whole();
    const RealVector values = eigenvalues_of(full);
    const auto pairs = sky.matrix().eigenpairs(4);
    ASSERT_EQ(pairs.size(), 4U);
    for (Index i = 0; i < 4; ++i) {
      const Vector vector = Vector::Map(pairs[i].vector.data(), full.rows());
      EXPECT_NEAR(pairs[i].value, values(i), 1e-8 * values(0));
      EXPECT_NEAR(vector.norm(), 1, 1e-9);
      EXPECT_LT((product(full, vector) - values(i) * vector).norm(), 1e-7 * values(0));
    }
  }
}

TEST(ToeplitzInBlocks, SolvesAWideSourceThatIsFarAboveTheNoise) {
  const Sky sky{48, 40, {{0, 1e5}}, {{{0.2, -0.3}, {2e-3, 5e-4, 1e-3}}}};
  const Vector x = random_vector(sky.columns * sky.rows);
  const Toeplitz matrix = sky.matrix();
  const std::vector<Complex> found = matrix.solve(matrix.multiply(std::span(x.data(), x.size())));
  EXPECT_LT((Vector::Map(found.data(), x.size()) - x).norm(), 1e-3 * x.norm());
}

TEST(ToeplitzInBlocks, DrawsItsSpectrumByAzimuthAsOneOffAGridDoes) {
  const Sky sky = skies()[0];
  const Toeplitz off_grid = Toeplitz::from_lines(1, sky.lines, kNoise);
  const std::vector<double> spectrum = off_grid.spectrum(10);
  for (int bin = 0; bin < 10; ++bin)
    EXPECT_DOUBLE_EQ(spectrum[bin], kNoise / 10 + (bin == 4 || bin == 6 ? 1 : 0));
  EXPECT_EQ(sky.matrix().spectrum(10), spectrum);
  EXPECT_EQ(off_grid.column(256), std::vector<Complex>{kNoise + 1 + 1});
  EXPECT_TRUE(refuses([&] { sky.matrix().entry(210, 0); }, "order 210"));
}

}  // namespace
}  // namespace vernier::testing
