#include "support/clusters.h"

#include <algorithm>
#include <optional>
#include <set>

namespace vernier::testing {

Scene clustered_scene(std::uint32_t aperture, bool on_grid, std::uint64_t seed) {
  Random random(seed + 1'000'000);
  Scene scene{.sources = {}, .noise = 1};
  for (int cluster = 0; cluster < 2; ++cluster) {
    double place = (cluster + 0.9 * random.uniform()) * aperture / 2;
    for (int i = 0; i < 3; ++i, place += 3 + 27 * random.uniform()) {
      scene.sources.push_back({wrap((on_grid ? std::round(place) : place) / aperture), 1});
    }
  }
  return scene;
}

Toeplitz matrix_of(const Scene& scene, std::size_t order, bool real) {
  std::vector<Toeplitz::Line> lines;
  for (const SceneSource& source : scene.sources) {
    const double frequency = source.frequency;
    const double power = source.power;
    lines.push_back({frequency, real ? power / 2 : power});
    if (real) lines.push_back({-frequency, power / 2});
  }
  return Toeplitz::from_lines(order, lines, scene.noise);
}

double frobenius_error(const Toeplitz& truth, const Toeplitz& estimate) {
  const std::size_t d = truth.order();
  const auto t = truth.column(d);
  const auto found = estimate.column(d);
  double error = 0;
  double norm = 0;
  for (std::size_t s = 0; s < d; ++s) {
    const auto entries = static_cast<double>(s == 0 ? d : 2 * (d - s));
    error += entries * std::norm(t[s] - found.at(s));
    norm += entries * std::norm(t[s]);
  }
  return std::sqrt(error / norm);
}

RecoveryScore score(const Recovery& recovery, int trials, int trials_per_ruler) {
  RulerRequest request = recovery.ruler;
  std::optional<Ruler> ruler;
  RecoveryScore result;
  std::vector<double> errors;
  for (int trial = 0; trial < trials; ++trial) {
    request.seed = trial + 1;
    if (trial % trials_per_ruler == 0) ruler = design_ruler(request);
    const Scene scene = clustered_scene(request.aperture, recovery.on_grid, trial);
    const Estimate found =
        run({"", scene, recovery.snapshots, *ruler, {recovery.method}, recovery.format}, trial);
    errors.push_back(frobenius_error(matrix_of(scene, request.aperture, is_real(recovery.format)),
                                     found.toeplitz));
    const bool success = errors.back() <= 0.15;
    result.sensors = std::max(result.sensors, ruler->sensors());
    result.successes += success ? 1 : 0;
    result.silent_failures += !success && found.warnings.empty() ? 1 : 0;
    result.warned_successes += success && !found.warnings.empty() ? 1 : 0;
  }
  std::sort(errors.begin(), errors.end());
  result.median_error = errors[errors.size() / 2];
  return result;
}

int theorem_one_holds(std::uint32_t aperture, int trials) {
  // A circulant's eigenvalues are d times its powers, so the best matrix of rank 6 is the six
  // strong lines, and its relative error follows from the powers alone.
  const double best = std::sqrt(50 * square(0.01) / (6 + 50 * square(0.01)));
  int holds = 0;
  for (std::uint64_t seed = 1; seed <= static_cast<std::uint64_t>(trials); ++seed) {
    Random random(seed + 1'000'000);
    Scene scene{.sources = {}, .noise = 0};
    for (std::set<std::uint64_t> places; places.size() < 56;) {
      if (const auto [place, is_new] = places.insert(random.below(aperture)); is_new) {
        scene.sources.push_back({wrap(1.0 * *place / aperture), places.size() <= 6 ? 1 : 0.01});
      }
    }
    const Ruler ruler =
        design_ruler({.kind = RulerKind::kSft, .aperture = aperture, .sources = 6, .seed = seed});
    const Estimate found = run({"", scene, 2000, ruler, {Method::kSft}}, seed);
    holds += frobenius_error(matrix_of(scene, aperture), found.toeplitz) <= 0.1 + 2 * best ? 1 : 0;
  }
  return holds;
}

}  // namespace vernier::testing
