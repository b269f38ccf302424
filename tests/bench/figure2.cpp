// Figure 2 of arXiv 1911.08015: MUSIC and regression, with no denoising, on noisy lags.
#include <fmt/core.h>

#include <numeric>

#include "bench.h"
#include "numeric/random.h"
#include "paper/lag_fit.h"
#include "paper/subspace.h"
#include "ruler/grid.h"

namespace vernier::bench {
namespace {

constexpr std::uint32_t kOrder = 2400;
constexpr std::size_t kSources = 6;
constexpr std::uint32_t kFewLags = 4 * kSources;
constexpr int kPermutations = 10;
constexpr int kTrials = 20;

const std::vector<Line> kTruth = {
    {400.0 / kOrder, 1, true}, {424.0 / kOrder, 1, true}, {448.0 / kOrder, 1, true}};

std::vector<Complex> column_of(const std::vector<Line>& lines) {
  return estimate_of_lines(lines, std::vector(lines.size(), 0.0), 0, kOrder)
      .toeplitz.column(kOrder);
}

std::vector<Complex> noisy_lags(double variance, Random& random) {
  std::vector<Complex> lags = column_of(kTruth);
  for (Complex& lag : lags) lag += std::sqrt(variance) * random.normal();
  return lags;
}

std::uint32_t random_stride(Random& random) {
  while (true) {
    const auto stride = static_cast<std::uint32_t>(random.below(kOrder));
    if (std::gcd(stride, kOrder) == 1) return stride;
  }
}

std::vector<Complex> block_of(const std::vector<Complex>& lags, std::uint32_t stride,
                              std::uint32_t length) {
  std::vector<Complex> block(length);
  for (std::uint32_t s = 0; s < length; ++s) block[s] = lags[stride * s % kOrder];
  return block;
}

double error_of(const std::vector<Complex>& lags, std::uint32_t stride, std::uint32_t length) {
  LagSamples samples{{}, block_of(lags, stride, length)};
  for (std::uint32_t s = 0; s < length; ++s) samples.offsets.push_back(stride * s % kOrder);
  std::vector<Line> lines;
  for (const double seen : Subspace(samples.values, kSources, {}).frequencies()) {
    if (seen >= 0) lines.push_back(line_at(unpermute(seen, stride, kOrder), true, 1e-9));
  }
  fit_powers(samples, lines);
  const auto truth = column_of(kTruth);
  const auto found = column_of(lines);
  double error = 0;
  double norm = 0;
  for (std::uint32_t s = 0; s < kOrder; ++s) {
    error += std::norm(truth[s] - found[s]);
    norm += std::norm(truth[s]);
  }
  return std::sqrt(error / norm);
}

void print_errors(double variance) {
  Random random(1);
  double first = 0;
  double permuted = 0;
  double all = 0;
  for (int permutation = 0; permutation < kPermutations; ++permutation) {
    const std::uint32_t stride = random_stride(random);
    for (int trial = 0; trial < kTrials; ++trial) {
      const auto lags = noisy_lags(variance, random);
      first += error_of(lags, 1, kFewLags);
      permuted += error_of(lags, stride, kFewLags);
      all += error_of(lags, 1, kOrder);
    }
  }
  constexpr int kRuns = kPermutations * kTrials;
  fmt::print("first {0} {1}\npermuted {0} {2}\nall {0} {3}\n", variance, first / kRuns,
             permuted / kRuns, all / kRuns);
}

void print_trial(const char* name, const std::vector<Complex>& lags, std::uint32_t stride) {
  constexpr int kPoints = 600;
  const Subspace subspace(block_of(lags, stride, kFewLags), kSources, {});
  for (int i = 0; i <= kPoints; ++i) {
    const double frequency = 0.5 * i / kPoints;
    fmt::print("{}-spectrum {} {}\n", name, frequency, subspace.pseudospectrum(frequency));
  }
  for (const Line& line : kTruth) {
    fmt::print("{}-truth {} {}\n", name, std::abs(wrap(stride * line.frequency)), stride);
  }
}

}  // namespace

void figure2() {
  for (const double variance : {1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5}) print_errors(variance);
  Random random(1);
  const std::uint32_t stride = random_stride(random);
  const auto lags = noisy_lags(0.5, random);
  print_trial("first", lags, 1);
  print_trial("permuted", lags, stride);
}

}  // namespace vernier::bench
