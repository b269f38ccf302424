#include "paper/subspace.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "paper/problem.h"
#include "vernier/toeplitz.h"

namespace vernier {
namespace {

Matrix dense_block(const std::vector<Complex>& column) {
  const auto order = static_cast<Index>(column.size());
  Matrix block(order, order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i)
      block(i, j) = i >= j ? column[i - j] : std::conj(column[j - i]);
  }
  return block;
}

Eigenpairs decompose(const std::vector<Complex>& column, std::size_t count,
                     const MustStop& must_stop) {
  if (column.size() <= kLargestDenseBlock) return eigenpairs_of(dense_block(column));
  const Toeplitz block = Toeplitz::from_column(column);
  const auto order = static_cast<Index>(column.size());
  const auto multiply = [&](const Vector& v) -> Vector {
    return Eigen::Map<const Vector>(block.multiply({v.data(), column.size()}).data(), order);
  };
  return leading_eigenpairs(multiply, order, static_cast<Index>(count), must_stop);
}

// Σ a[p + s] * conj(b[p]) over p, for s from 0: the sums of the lower diagonals of a bᴴ.
std::vector<Complex> correlate(const Vector& a, const Vector& b) {
  const auto length = static_cast<std::size_t>(a.size());
  Fft fft(std::bit_ceil(2 * length));
  std::copy_n(a.data(), length, fft.input().begin());
  const auto first = fft.transform();
  std::vector<Complex> sums(first.begin(), first.end());
  std::copy_n(b.data(), length, fft.input().begin());
  const auto second = fft.transform();
  for (std::size_t j = 0; j < fft.size(); ++j) fft.input()[j] = std::conj(sums[j]) * second[j];
  const auto conjugate = fft.transform();
  sums.resize(length);
  for (std::size_t s = 0; s < length; ++s) sums[s] = std::conj(conjugate[s]) / (1.0 * fft.size());
  return sums;
}

Vector steering(double frequency, Index order) {
  Vector a(order);
  for (Index s = 0; s < order; ++s) a(s) = turn(frequency * static_cast<double>(s));
  return a;
}

}  // namespace

std::vector<Complex> denoised(std::vector<Complex> column, double noise) {
  constexpr int kRounds = 8;
  for (int round = 0; round < kRounds; ++round) {
    const auto [values, vectors] = eigenpairs_of(dense_block(column));
    const RealVector deficit = (noise - values.array()).cwiseMax(0);
    const Matrix lift = outer(vectors * deficit.asDiagonal(), vectors);
    for (Index s = 0; s < lift.rows(); ++s) column[s] += lift.diagonal(-s).mean();
  }
  return column;
}

Subspace::Subspace(const std::vector<Complex>& column, std::size_t rank, Margin margin,
                   const MustStop& must_stop) {
  constexpr std::size_t kSpare = 6;  // vectors beyond the rank, which speed up the iteration
  const auto order = static_cast<double>(column.size());
  const auto most =
      static_cast<Index>(rank != 0 ? rank : std::min<std::size_t>(column.size() - 1, kMaxSources));
  for (std::size_t count = (rank != 0 ? rank : 10) + kSpare;;
       count = std::min(2 * count, most + kSpare)) {
    const Eigenpairs pairs = decompose(column, count, must_stop);
    if (pairs.values.size() < signal_.values.size()) return;
    double rest = order * column[0].real();
    Index kept = 0;
    for (; kept < std::min(most, pairs.values.size()); rest -= pairs.values(kept++)) {
      double others = (rest - pairs.values(kept)) / (order - 1 - static_cast<double>(kept));
      if (margin.ceiling != 0) others = std::min(others, margin.ceiling);
      const double bar =
          others + margin.absolute + margin.relative * (order * column[0].real() - rest);
      if (rank == 0 && pairs.values(kept) <= bar) break;
    }
    signal_ = {pairs.values.head(kept), pairs.vectors.leftCols(kept)};
    noise_ = rest / (order - static_cast<double>(kept));
    if (column.size() <= kLargestDenseBlock || kept + kSpare <= count || must_stop()) return;
  }
}

std::vector<double> Subspace::frequencies() const {
  if (rank() == 0) return {};
  const Index order = signal_.vectors.rows();
  LagForm constant(order);
  LagForm null_spectrum(order);  // aᴴ (I - V Vᴴ) a
  constant[0] = null_spectrum[0] = static_cast<double>(order);
  for (Index j = 0; j < signal_.vectors.cols(); ++j) {
    const auto sums = correlate(signal_.vectors.col(j), signal_.vectors.col(j));
    for (Index s = 0; s < order; ++s) null_spectrum[s] -= (s == 0 ? 1.0 : 2.0) * sums[s];
  }
  std::vector<std::uint32_t> distances(order);
  std::iota(distances.begin(), distances.end(), 0);
  constexpr std::size_t kLeastCells = 8192;  // MUSIC tells apart lines far closer than a lobe
  std::vector<double> found;
  for (const Peak& peak :
       Scanner(std::move(distances), 0, kLeastCells).peaks(constant, null_spectrum, rank())) {
    found.push_back(peak.frequency);
  }
  return found;
}

Vector Subspace::outside(const Vector& vector) const {
  return vector - product(signal_.vectors, inner(signal_.vectors, vector));
}

double Subspace::pseudospectrum(double frequency) const {
  const Vector a = steering(frequency, signal_.vectors.rows());
  return a.squaredNorm() / outside(a).squaredNorm();
}

// An error E in the block moves the null by Re(αᴴ E β) / ‖α‖², where α is the part of ∂a/∂f
// outside the subspace, and β = (T - noise)⁺ a.
std::vector<Complex> Subspace::influence(double frequency) const {
  const Index order = signal_.vectors.rows();
  const Vector a = steering(frequency, order);
  Vector slope(order);
  for (Index s = 0; s < order; ++s) slope(s) = Complex(0, kTwoPi * static_cast<double>(s)) * a(s);
  const Vector alpha = outside(slope);
  Vector shares = inner(signal_.vectors, a);
  for (Index j = 0; j < shares.size(); ++j) shares(j) /= signal_.values(j) - noise_;
  const Vector beta = product(signal_.vectors, shares) / alpha.squaredNorm();
  std::vector<Complex> weights = correlate(alpha, beta);
  const auto mirrored = correlate(beta, alpha);
  for (Index s = 0; s < order; ++s) weights[s] = std::conj(weights[s] + mirrored[s]);
  weights[0] = 0;
  return weights;
}

}  // namespace vernier
