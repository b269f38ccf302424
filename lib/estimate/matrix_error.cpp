#include "estimate/matrix_error.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "array/peak_shape.h"

namespace vernier {
namespace {

// How many entries of T hold the distances from `first` up to `end`.
double entries_of(std::size_t first, std::size_t end, std::size_t order) {
  const auto count = static_cast<double>(end - first);
  const auto all = static_cast<double>(2 * order + 1 - first - end) * count;
  return first == 0 ? all - static_cast<double>(order) : all;
}

struct Node {
  std::size_t distance;
  double entries;  // that it stands for
};

// At most about 130 distances that stand for all. Short ones, where wide peaks live, lie closer. An
// irrational offset keeps them out of step with any beat between lines.
std::vector<Node> nodes_for(std::size_t order) {
  std::vector<Node> nodes;
  for (std::size_t first = 0, end = 0; first < order; first = end) {
    end = std::min(first + std::max<std::size_t>(std::min(first / 8, order / 48), 1), order);
    const double offset = wrap(std::numbers::phi * static_cast<double>(nodes.size())) + 0.5;
    nodes.push_back({first + static_cast<std::size_t>(offset * static_cast<double>(end - first)),
                     entries_of(first, end, order)});
  }
  return nodes;
}

// Of the mean product at a distance. Those of the pairs (a, b) and (c, d) have the covariance
// R[a, c] R[d, b] / n, and with real samples also R[a, d] R[c, b] / n.
class LagVariances {
 public:
  explicit LagVariances(const Problem& problem) : problem_(problem) {
    for (std::size_t i = 0; i < problem.ruler.sensors(); ++i)
      sensor_at_[problem.ruler.marks()[i]] = i;
  }

  double at(std::size_t distance) const {
    const auto n = static_cast<double>(problem_.sums.count);
    const auto r = [&](std::size_t a, std::size_t b) {
      return problem_.sums.pair(a, b) / (n * problem_.unit);
    };
    const auto pairs = pairs_at(distance);
    // Long rows of pairs are alike, so a few stand for all.
    const std::size_t step = pairs.size() / 16 + 1;
    double sum = 0;
    double terms = 0;
    for (std::size_t i = 0; i < pairs.size(); i += step) {
      const auto [a, b] = pairs[i];
      for (const auto& [c, d] : pairs) {
        sum += (r(a, c) * r(d, b) + (is_real(problem_.sums.format) ? r(a, d) * r(c, b) : 0)).real();
        ++terms;
      }
    }
    return sum / (n * std::max(terms, 1.0));
  }

 private:
  std::vector<std::pair<std::size_t, std::size_t>> pairs_at(std::size_t distance) const {
    const Ruler& ruler = problem_.ruler;
    std::vector<std::pair<std::size_t, std::size_t>> pairs;
    for (std::size_t b = 0; b < ruler.sensors(); ++b) {
      const std::size_t mark = ruler.marks()[b] + distance;
      const auto a = sensor_at_.find(ruler.circulant() ? mark % ruler.aperture() : mark);
      if (a != sensor_at_.end()) pairs.emplace_back(a->second, b);
    }
    return pairs;
  }

  const Problem& problem_;
  std::unordered_map<std::size_t, std::size_t> sensor_at_;
};

}  // namespace

double squared_norm_of(std::span<const Complex> column) {
  double sum = 0;
  for (std::size_t s = 0; s < column.size(); ++s)
    sum += entries_of(s, s + 1, column.size()) * std::norm(column[s]);
  return sum;
}

// To first order, but a phase that is lost costs no more than √2 times its line.
double error_of_lines(const std::vector<Line>& lines, double noise, std::size_t order,
                      const RealMatrix& covariance) {
  double unit = noise;
  for (const Line& line : lines) unit += line.power;
  if (!(unit > 0)) return 0;
  const std::vector<Node> nodes = nodes_for(order);
  const Index count = std::ssize(lines);
  Matrix slopes = Matrix::Zero(std::ssize(nodes), covariance.cols());
  double whole = 0;
  for (Index i = 0; i < slopes.rows(); ++i) {
    const auto s = static_cast<double>(nodes[i].distance);
    const double weight = std::sqrt(nodes[i].entries) / unit;
    Complex lag = slopes(i, 2 * count) = i == 0 ? weight * noise : 0;
    for (Index l = 0, width = 2 * count + 1; l < count; ++l) {
      const Line& line = lines[l];
      const auto both = [&](Complex z) { return line.twin ? 2 * z.real() : z; };
      const Taper taper(line.shape, line.width * s);
      const Complex phasor = weight * line.power * turn(line.frequency * s);
      const double turning = std::min(kTwoPi * s, std::sqrt(2 / (covariance(l, l) + 1e-300)));
      slopes(i, l) = both(turning * taper.value * Complex(-phasor.imag(), phasor.real()));
      lag += slopes(i, count + l) = both(taper.value * phasor);
      if (line.width != 0) slopes(i, width++) = both(taper.slope * phasor);
    }
    whole += std::norm(lag);
  }
  return std::sqrt(std::max(inner(slopes, slopes).real().cwiseProduct(covariance).sum(), 0.0) /
                   whole);
}

double error_of_mean_lags(const Problem& problem) {
  const Ruler& ruler = problem.ruler;
  const std::size_t order = ruler.aperture();
  const LagVariances variances(problem);
  double error = 0;
  for (const auto& [distance, entries] : nodes_for(order))
    error += entries * variances.at(distance);
  double whole = 0;
  for (const Lag& lag : problem.lags) {
    const std::size_t s = lag.distance;
    const bool has_twin = ruler.circulant() && s != 0 && 2 * s != order;
    whole += (has_twin ? 2.0 * static_cast<double>(order) : entries_of(s, s + 1, order)) *
             std::norm(lag.mean);
  }
  // The errors are part of that norm.
  return std::sqrt(std::max(error, 0.0) / std::max(whole - error, whole / 4));
}

// Each node takes the next distance that is measured. Chance seldom leaves twice its mean.
double error_against_lags(const Problem& problem, const Toeplitz& matrix, double expected) {
  const std::size_t order = problem.ruler.aperture();
  const std::vector<Lag>& lags = problem.lags;
  const LagVariances variances(problem);
  double left = 0;
  double by_chance = 0;
  double whole = 0;
  for (const auto& [distance, entries] : nodes_for(order)) {
    const std::size_t s =
        problem.ruler.circulant() ? std::min(distance, order - distance) : distance;
    const Lag& lag = *std::ranges::lower_bound(lags.begin(), lags.end() - 1, s, {}, &Lag::distance);
    left += entries * std::norm(lag.mean - matrix.entry(lag.distance, 0) / problem.unit);
    by_chance += entries * variances.at(lag.distance);
    whole += entries * std::norm(matrix.entry(distance, 0) / problem.unit);
  }
  const double error = std::sqrt(square(expected) + std::max(left - 2 * by_chance, 0.0) / whole);
  const bool is_complete = lags.size() == (problem.ruler.circulant() ? order / 2 + 1 : order);
  return std::min(error, is_complete ? std::sqrt((left + by_chance) / whole) : std::numbers::sqrt2);
}

// Each measured distance stands for those that are nearest to it.
double error_of_lag_fit(const Problem& problem, const Estimate& estimate) {
  const std::size_t order = problem.ruler.aperture();
  const std::vector<Lag>& lags = problem.lags;
  const double n = static_cast<double>(problem.sums.count) / (is_real(problem.sums.format) ? 2 : 1);
  const double by_chance = std::norm(lags[0].mean) / static_cast<double>(problem.sums.count);
  const Index count = std::ssize(estimate.sources);
  std::vector<Line> lines;
  RealVector variances = RealVector::Constant(2 * count + 1, 1 / n);
  for (Index l = 0; l < count; ++l) {
    const Source& source = estimate.sources[l];
    lines.push_back({source.frequency, source.power});
    variances(l) = problem.ruler.circulant() ? 0 : square(source.frequency_std);
    variances(count + l) += by_chance / static_cast<double>(2 * lags.size()) /
                            (square(source.power / problem.unit) + by_chance);
  }
  double left = 0;
  double expected = 0;
  double whole = 0;
  for (std::size_t l = 0, first = 0; l < lags.size(); ++l) {
    const std::size_t s = lags[l].distance;
    const std::size_t end = l + 1 < lags.size() ? (s + lags[l + 1].distance) / 2 + 1 : order;
    const double entries = entries_of(std::exchange(first, end), end, order);
    left += entries * std::norm(lags[l].mean - estimate.toeplitz.entry(s, 0) / problem.unit);
    expected += entries * by_chance / lags[l].pairs;
    whole += entries * std::norm(lags[l].mean);
  }
  const double unexplained = std::max(left - expected, 0.0) / std::max(whole - expected, whole / 4);
  return std::sqrt(square(error_of_lines(lines, estimate.noise, order, variances.asDiagonal())) +
                   unexplained);
}

}  // namespace vernier
