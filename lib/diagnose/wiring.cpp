#include "diagnose/wiring.h"

#include <algorithm>
#include <numeric>

#include "fit/likelihood.h"

namespace vernier {
namespace {

using namespace fit::policy;

// Sensors that are tried in pairs: those with the largest errors.
constexpr Index kMostSuspects = 12;
constexpr Index kMostSources = 6;

// A few bands tell as much as all. Noise hides what small errors do, so that no source is spent on
// them.
fit::Observation coarse(const fit::Observation& observation) {
  constexpr std::size_t kMostBands = 12;
  constexpr double kCover = 0.1;
  fit::Observation few{observation.manifold, {}, observation.real, {}, 1, observation.wide()};
  const std::size_t step = (observation.bands.size() + kMostBands - 1) / kMostBands;
  for (std::size_t b = step / 2; b < observation.bands.size(); b += step) {
    fit::Band& band = few.bands.emplace_back(observation.bands[b]);
    band.covariance.diagonal().array() += kCover;
    band.root.reset();
    band.snapshots = kLeastSnapshots;
  }
  return few;
}

// What a few sources leave on an ideal array. Unlike the misfit, it forgives small errors.
double roughness_with(fit::Observation rewired, const Wiring& wiring, int sources,
                      fit::Budget& budget) {
  for (fit::Band& band : rewired.bands) band.covariance = band.covariance(wiring, wiring).eval();
  return fit::fit_sources(rewired, {.most = sources, .glance = true}, budget)
      .fit.likelihood->roughness();
}

std::vector<Wiring> candidates_for(const fit::Model& model, const Wiring& straight) {
  Wiring suspects = straight;
  std::ranges::stable_sort(suspects, std::greater(),
                           [&](Index i) { return std::abs(model.gain(i) - 1.0); });
  const auto m = static_cast<Index>(straight.size());
  std::vector<Wiring> wirings;
  for (Index a = 1; a < std::min(m, kMostSuspects); ++a) {
    for (Index b = 0; b < a; ++b) {
      Wiring& wiring = wirings.emplace_back(straight);
      std::swap(wiring[suspects[a]], wiring[suspects[b]]);
    }
  }
  for (Index by = 1; by < m && m <= kMostSuspects; ++by) {
    Wiring& wiring = wirings.emplace_back(straight);
    std::rotate(wiring.begin(), wiring.begin() + by, wiring.end());
  }
  return wirings;
}

}  // namespace

std::vector<Wiring> mending_wirings(const fit::Observation& observation, const fit::Fit& fit,
                                    double mended, fit::Budget& budget) {
  const Index m = observation.sensors();
  const int least_sources = observation.real ? 2 : 1;
  const int sources =
      std::max(static_cast<int>(std::min<Index>({fit.model.sources(), 2 * m / 5, kMostSources})),
               least_sources);
  Wiring straight(m);
  std::iota(straight.begin(), straight.end(), 0);
  const fit::Observation few = coarse(observation);
  const double start = budget.spent();
  double bar = std::min(mended * roughness_with(few, straight, sources, budget), kUsualRoughness);
  std::vector<std::pair<double, Wiring>> tried;
  for (Wiring& wiring : candidates_for(fit.model, straight)) {
    if (budget.out_of_time() ||
        (tried.size() >= kPatience && budget.spent() - start > kFruitlessWork / 3))
      break;
    const double roughness = roughness_with(few, wiring, sources, budget);
    bar = std::min(bar, roughness / kMended);
    tried.emplace_back(roughness, std::move(wiring));
  }
  std::vector<Wiring> mending;
  for (auto& [roughness, wiring] : tried) {
    if (roughness < bar) mending.push_back(std::move(wiring));
  }
  return mending;
}

std::vector<Index> cut_off_sensors(const fit::Observation& observation) {
  const Index m = observation.sensors();
  RealMatrix coherence = RealMatrix::Zero(m, m);
  for (const fit::Band& band : observation.bands) {
    const RealVector level = band.covariance.diagonal().real().cwiseInverse();
    coherence += level.asDiagonal() * band.covariance.cwiseAbs2() * level.asDiagonal();
  }
  coherence.diagonal().setZero();
  const double by_chance =
      square(static_cast<double>(observation.bands.size())) / observation.snapshots();
  const double bar = std::max(kUnrelated * coherence.maxCoeff(), 8 * by_chance);
  std::vector<Index> group(m);
  std::iota(group.begin(), group.end(), 0);
  for (Index a = 0; a < m; ++a) {
    for (Index b = 0; b < a; ++b) {
      if (coherence(a, b) > bar && group[a] != group[b])
        std::ranges::replace(group, Index{group[a]}, Index{group[b]});
    }
  }
  const Index largest =
      std::ranges::max(group, {}, [&](Index id) { return std::ranges::count(group, id); });
  std::vector<Index> others;
  for (Index i = 0; i < m && coherence.maxCoeff() > 2 * bar; ++i) {
    if (group[i] != largest) others.push_back(i);
  }
  return others;
}

}  // namespace vernier
