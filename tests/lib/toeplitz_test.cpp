#include "vernier/toeplitz.h"

#include <numeric>

#include "numeric/random.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

Complex lag(double s) {
  return 2.0 * std::polar(1.0, kTwoPi * 0.123 * s) + std::polar(1.0, kTwoPi * -0.4 * s) +
         (s == 0 ? 0.5 : 0);
}

Toeplitz two_lines(std::size_t order) {
  return Toeplitz::from_lines(order, {{0.123, 2}, {-0.4, 1}}, 0.5);
}

TEST(Toeplitz, MatchesTheFullMatrixInBothForms) {
  constexpr int kOrder = 150;
  Random random(1);
  std::vector<Complex> v(kOrder);
  for (Complex& value : v) value = random.complex_normal();
  const Toeplitz lines = two_lines(kOrder);
  for (const Toeplitz& matrix : {lines, Toeplitz::from_column(lines.column(kOrder))}) {
    const auto product = matrix.multiply(v);
    for (int row = 0; row < kOrder; ++row) {
      Complex expected;
      for (int column = 0; column < kOrder; ++column) {
        expected += lag(row - column) * v[column];
        ASSERT_LT(std::abs(matrix.entry(row, column) - lag(row - column)), 1e-11);
      }
      ASSERT_LT(std::abs(product[row] - expected), 1e-10);
    }
  }
}

TEST(Toeplitz, KeepsItsPhaseOverMillionsOfEntriesAndStopsAtItsOrder) {
  const auto column = two_lines(1U << 22U).column(1U << 23U);
  ASSERT_EQ(column.size(), 1U << 22U);
  EXPECT_LT(std::abs(column.back() - lag((1U << 22U) - 1)), 1e-8);
}

TEST(Toeplitz, PutsEachLineInItsNearestBin) {
  EXPECT_EQ(Toeplitz::from_lines(8, {{-0.25, 1}, {0.45, 2}}, 1).spectrum(4),
            std::vector({2.25, 1.25, 0.25, 0.25}));
}

TEST(Toeplitz, IntegratesAColumnsDensityOverEachBin) {
  // t[s] = ρ^s has the Poisson kernel for its density, whose integral is an arctangent.
  std::vector<Complex> column(4000);
  for (std::size_t s = 0; s < column.size(); ++s) column[s] = std::pow(0.5, s);
  const auto up_to = [](double f) { return std::atan(3 * std::tan(kTwoPi * f / 2)) * 2 / kTwoPi; };
  const auto spectrum = Toeplitz::from_column(column).spectrum(9);
  for (int bin = 1; bin < 9; ++bin) {
    EXPECT_NEAR(spectrum[bin], up_to(-0.5 + (bin + 0.5) / 9) - up_to(-0.5 + (bin - 0.5) / 9), 1e-4);
  }
  EXPECT_NEAR(std::accumulate(spectrum.begin(), spectrum.end(), 0.0), 1, 1e-12);
}

TEST(Toeplitz, RefusesWhatDoesNotFit) {
  EXPECT_TRUE(refuses([] { two_lines(4).entry(4, 0); }, "outside"));
  EXPECT_TRUE(refuses([] { two_lines(4).multiply(std::vector<Complex>(3)); }, "Give it 4"));
}

}  // namespace
}  // namespace vernier::testing
