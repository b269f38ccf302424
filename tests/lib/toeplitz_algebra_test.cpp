// Peaks, the solve and the eigenpairs, against integrals and full matrices.
#include <numeric>

#include "array/peak_shape.h"
#include "numeric/eigenpairs.h"
#include "numeric/random.h"
#include "support/refusal.h"
#include "vernier/toeplitz.h"

namespace vernier::testing {
namespace {

// Of the width 1.
double density(PeakShape shape, double x) {
  using namespace std::numbers;
  if (shape == PeakShape::kGaussian) return std::exp(-x * x / 2) / std::sqrt(2 * pi);
  if (shape == PeakShape::kLaplacian) return std::exp(-sqrt2 * std::abs(x)) / sqrt2;
  if (shape == PeakShape::kFlat) return std::abs(x) < sqrt3 ? 1 / (2 * sqrt3) : 0;
  if (shape == PeakShape::kTriangular) return std::max(std::sqrt(6) - std::abs(x), 0.0) / 6;
  if (shape == PeakShape::kMatern32) return 2 / (pi * square(1 + x * x));
  if (shape == PeakShape::kMatern52) return 8 / (3 * sqrt3 * pi * std::pow(1 + x * x / 3, 3));
  return 1 / (pi * (1 + x * x));
}

TEST(Peaks, HaveTheColumnTheSpectrumAndTheWidthOfTheirDensity) {
  constexpr double kCentre = 0.47;
  constexpr double kWidth = 0.02;
  constexpr int kSteps = 4000;  // to a cycle
  for (const PeakShape shape : kPeakShapes) {
    std::vector<double> bins(25);
    Complex lag;
    double variance = 0;
    for (int i = -20 * kSteps; i < 20 * kSteps; ++i) {
      const double offset = (i + 0.5) / kSteps;
      const double power = density(shape, offset / kWidth) / kWidth / kSteps;
      bins[std::lround((wrap(kCentre + offset) + 0.5) * 25) % 25] += power;
      lag += power * turn(9 * (kCentre + offset));
      variance += power * square(shape == PeakShape::kLorentzian ? wrap(offset) : offset);
    }
    const Toeplitz matrix = Toeplitz::from_lines(10, {{kCentre, 1, kWidth, shape}}, 0);
    EXPECT_LT(std::abs(matrix.column(10)[9] - lag), 4e-3) << name_of(shape);
    EXPECT_EQ(matrix.entry(0, 9), std::conj(matrix.column(10)[9]));
    EXPECT_NEAR(rms_width(shape, kWidth) / std::sqrt(variance), 1, 0.01) << name_of(shape);
    const std::vector<double> spectrum = matrix.spectrum(25);
    for (int i = 0; i < 25; ++i) EXPECT_NEAR(spectrum[i], bins[i], 4e-3) << name_of(shape);
    EXPECT_NEAR(std::accumulate(spectrum.begin(), spectrum.end(), 0.0), 1, 1e-9);
    EXPECT_NEAR(Taper(shape, half_coherence(shape)).value, 0.5, 1e-3);
  }
  EXPECT_TRUE(refuses([] { Toeplitz::from_lines(4, {{0, 1, -1}}, 0); }, "width"));
}

Matrix whole(const Toeplitz& matrix) {
  const std::vector<Complex> t = matrix.column(matrix.order());
  return Matrix::NullaryExpr(std::ssize(t), std::ssize(t), [&](Index i, Index j) {
    return i >= j ? t[i - j] : std::conj(t[j - i]);
  });
}

// Points, peaks, a real one, equal eigenvalues, no noise, and one so small that it is formed.
std::vector<Toeplitz> matrices() {
  const std::vector<Toeplitz::Line> peaks = {{-0.2, 1, 0.01}, {0.15, 0.5, 0.02, PeakShape::kFlat}};
  return {Toeplitz::from_lines(200, {{0.123, 2}, {-0.4, 1}}, 0.01),
          Toeplitz::from_lines(201, peaks, 0.01),
          Toeplitz::from_lines(200, {{0.1, 1, 0.005}, {-0.1, 1, 0.005}}, 0.1),
          Toeplitz::from_lines(200, {{0.1, 1}, {0.2, 1}, {-0.35, 1}, {0, 1}}, 1),
          Toeplitz::from_lines(200, {{0.3, 1e50}}, 0),
          Toeplitz::from_column(Toeplitz::from_lines(7, peaks, 0.1).column(7))};
}

TEST(Toeplitz, HasTheLeadingEigenpairsOfTheFullMatrix) {
  for (const Toeplitz& matrix : matrices()) {
    const Matrix full = whole(matrix);
    const RealVector values = eigenvalues_of(full);
    const auto pairs = matrix.eigenpairs(6);
    ASSERT_EQ(pairs.size(), 6U);
    Matrix vectors(full.rows(), 6);
    for (Index i = 0; i < 6; ++i) {
      EXPECT_NEAR(pairs[i].value, values(i), 1e-8 * values(0));
      vectors.col(i) = Vector::Map(pairs[i].vector.data(), full.rows());
    }
    EXPECT_LT((product(full, vectors) - vectors * values.head(6).asDiagonal()).norm(),
              1e-7 * values(0));
    EXPECT_LT((inner(vectors, vectors) - Matrix::Identity(6, 6)).norm(), 1e-7);
  }
  EXPECT_TRUE(refuses([] { matrices().back().eigenpairs(8); }, "at most 7"));
}

TEST(Toeplitz, SolvesAsTheFullMatrixDoes) {
  Random random(1);
  for (const Toeplitz& matrix : matrices()) {
    const double loading = 1e-4 * matrix.entry(0, 0).real();
    const auto order = static_cast<Index>(matrix.order());
    const Vector x = Vector::NullaryExpr(order, [&] { return random.complex_normal(); });
    const Vector b = product(whole(matrix), x) + loading * x;
    const std::vector<Complex> found = matrix.solve(std::span(b.data(), order), loading);
    EXPECT_LT((Vector::Map(found.data(), order) - x).norm(), 1e-5 * x.norm());
  }
}

TEST(Toeplitz, RefusesToSolveWhatIsSingularOrIndefinite) {
  const std::vector<Complex> b = {1, 2, 4};
  EXPECT_TRUE(refuses([&] { Toeplitz::from_lines(3, {{0.1, 1}}, 0).solve(b); }, "loading"));
  EXPECT_TRUE(refuses([&] { Toeplitz::from_column({1, 0, 2}).solve(b); }, "indefinite"));
  EXPECT_TRUE(refuses([&] { Toeplitz::from_column({1, 0}).solve(b); }, "Give it 2"));
}

}  // namespace
}  // namespace vernier::testing
