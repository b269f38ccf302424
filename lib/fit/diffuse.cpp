#include "fit/diffuse.h"

#include <algorithm>

#include "fit/policy.h"

namespace vernier::fit {
namespace {

struct Pair {
  double distance;
  Index row;
  Index column;
};

// Pairs that follow one another by distance, and share a variance.
struct Run {
  double count;
  double squares;

  double mean() const { return squares / count; }
};

// The likeliest variances that never rise, by pooling adjacent violators. Runs start longer as the
// distance grows, where the variance changes more slowly, and the far half is one.
std::vector<Run> falling_runs(const std::vector<double>& squares) {
  constexpr std::size_t kShortest = 3;
  std::vector<Run> runs;
  for (std::size_t first = 0, end = 0; first < squares.size(); first = end) {
    end = 2 * first < squares.size() ? first + std::max(first / 3, kShortest) : squares.size();
    Run run{static_cast<double>(end - first), 0};
    for (std::size_t i = first; i < end; ++i) run.squares += squares[i];
    for (; !runs.empty() && runs.back().mean() <= run.mean(); runs.pop_back())
      run = {run.count + runs.back().count, run.squares + runs.back().squares};
    runs.push_back(run);
  }
  return runs;
}

}  // namespace

double Diffuse::absorb(Matrix& residual, Matrix& covariance) const {
  const RealVector levels = covariance.diagonal().real();
  double cost = 0;
  for (Index j = 0; j < residual.cols(); ++j) {
    for (Index i = 0; i < residual.rows(); ++i) {
      const double share = shares(i, j);
      cost += share * (1 - share) * std::norm(residual(i, j)) / (2 * levels(i) * levels(j));
      covariance(i, j) -= share * residual(i, j);
      residual(i, j) *= 1 - share;
    }
  }
  return cost;
}

std::shared_ptr<const Diffuse> learn_diffuse(const Observation& observation,
                                             const Matrix& residual) {
  const std::vector<Place>& places = observation.places;
  const Index m = std::ssize(places);
  if (m < policy::kLeastDiffuseSensors || observation.wide() || !observation.testable())
    return nullptr;
  std::vector<Pair> pairs;
  for (Index row = 0; row < m; ++row) {
    for (Index column = 0; column < row; ++column)
      pairs.push_back({length_of(places[row] - places[column]), row, column});
  }
  std::ranges::sort(pairs, {}, &Pair::distance);
  const RealVector levels = observation.bands[0].covariance.diagonal().real();
  std::vector<double> squares;
  squares.reserve(pairs.size());
  for (const auto& [distance, row, column] : pairs)
    squares.push_back(std::norm(residual(row, column)) / (levels(row) * levels(column)));
  const std::vector<Run> runs = falling_runs(squares);

  // What the far pairs leave is chance, or sources that are yet to be found.
  const double floor = std::max(runs.back().mean(), 1 / observation.snapshots());
  Diffuse diffuse{RealMatrix::Zero(m, m)};
  double gain = 0;
  double absorbed = 0;
  auto pair = pairs.begin();
  for (const Run& run : runs) {
    const double ratio = std::max(run.mean() / floor, 1.0);
    const double share = 1 - 1 / ratio;
    for (const auto end = pair + std::lround(run.count); pair != end; ++pair)
      diffuse.shares(pair->row, pair->column) = diffuse.shares(pair->column, pair->row) = share;
    gain += run.count * gain_of_ratio(ratio);
    absorbed += 2 * share * run.squares;
    diffuse.occam += run.count * std::log(ratio) + (ratio > 1 ? std::log(run.count) / 2 : 0);
    diffuse.kept -= share * run.count / static_cast<double>(pairs.size());
  }
  if (gain < 2 * policy::kImperfectionOdds || absorbed > static_cast<double>(m)) return nullptr;
  return std::make_shared<const Diffuse>(std::move(diffuse));
}

}  // namespace vernier::fit
