#include "radar/search.h"

#include <algorithm>
#include <utility>

#include "fit/policy.h"

namespace vernier::radar {
namespace {

// Scenes that are kept of each count, and how many times as many where there is motion to find.
constexpr std::size_t kWidth = 4;
constexpr std::size_t kWidthForMotion = 3;
constexpr int kMotionsPerTransmitter = 3;

// Lobes: a target that is this near is the same one, and one that is farther than the second is in
// another lobe.
constexpr double kSame = 0.2;
constexpr double kElsewhere = 0.5;

// Nats that a step must promise, on the way and at the end.
constexpr double kRoughTolerance = 0.15;
constexpr double kExactTolerance = 2e-3;

// Of the mean power. Less noise than this is lost in the rounding of a sum of squares.
constexpr double kRounding = 1e-11;

// Complex numbers that the directions and motions of so many targets use up.
double fitted_numbers(const Aperture& aperture, Index snapshots, Index count) {
  const Index motions = aperture.transmitters == 1 ? 0
                        : snapshots == 1           ? std::min<Index>(count, 1)
                                                   : count;
  return static_cast<double>(count * aperture.manifold.axes() + motions) / 2;
}

double freedom_left(const Aperture& aperture, Index snapshots, Index count) {
  return static_cast<double>(snapshots * (aperture.sensors() - count)) -
         fitted_numbers(aperture, snapshots, count);
}

}  // namespace

Index determinable_targets(const Aperture& aperture, Index snapshots) {
  Index count = 0;
  while (count < kMostTargets && freedom_left(aperture, snapshots, count + 1) > 0) ++count;
  return count;
}

Search::Search(const Aperture& aperture, const BeamTable& table, Index snapshots, Index most)
    : aperture_(aperture),
      table_(table),
      most_(std::min(most, determinable_targets(aperture, snapshots))),
      width_(kWidth * (aperture.transmitters > 1 ? kWidthForMotion : 1)),
      descent_(aperture, snapshots, most_),
      scenes_(most_ + 1),
      parts_(aperture.sensors(), most_ + snapshots),
      probe_(aperture.sensors()),
      heights_(table.padded_cells()),
      within_(table.padded_cells()) {}

double Search::freedom(Index count) const {
  return freedom_left(aperture_, snapshots_.cols(), count);
}

// Of the target after so many. In each further snapshot, chance gives it one more amplitude's
// worth.
double Search::price(Index count) const {
  const bool has_own_motion = count == 0 || snapshots_.cols() > 1;
  const double lone = aperture_.manifold.log_cells() + fit::policy::kTargetOdds +
                      (has_own_motion ? std::log(aperture_.transmitters) : 0);
  return lone + static_cast<double>(snapshots_.cols() - 1) * std::log(lone);
}

// The negative log-likelihood of what a further target leaves of so many, at its likeliest noise.
// If that is unknown, noise alone gains g with the chance exp(-g) at each place.
double Search::cost(double squares, Index count) const {
  const double numbers = freedom(count) - static_cast<double>(snapshots_.cols());
  const double noise = std::clamp(squares / numbers, least_noise_, most_noise_);
  return numbers * std::log(noise) + squares / noise;
}

double Search::gain(Index count, double before, double after) const {
  return cost(before, count) - cost(after, count) - price(count);
}

// Targets that pay only together must each take a share of what was left. `after` is what the best
// one more has left.
bool Search::could_hide_more(Index count, double before, double after) const {
  constexpr double kCancelling = 1.5;  // how much more each may take, once the others are fitted
  double total = 0;
  const double each = kCancelling * (before - after);
  for (Index more = count; more < most_; ++more, before -= each) {
    if (before <= each) return true;
    total += gain(more, before, before - each);
    if (total > 0) return true;
  }
  return false;
}

// A target at a gains |aᴴ r|² / (aᴴ a - |aᴴ Q|²), for the residual r and the others' basis Q.
void Search::scan(Index targets, double motion) {
  constexpr float kLeastOutside = 2e-3;
  std::ranges::fill(heights_, 0);
  std::ranges::fill(within_, 0);
  const Complex back = motion == 0 ? 1 : turn(-motion);
  for (Index c = 0; c < targets + snapshots_.cols(); ++c) {
    Complex undone = 1;
    for (Index i = 0, own = 0; i < parts_.rows(); ++i) {
      for (; own < aperture_.turns[i]; ++own) undone = times(undone, back);
      probe_[i] = times(parts_(i, c), undone);
    }
    table_.add_powers(probe_, c < targets ? within_ : heights_);
  }
  const float whole = (1 + kLeastOutside) * static_cast<float>(aperture_.weights.squaredNorm());
  for (std::size_t cell = 0; cell < heights_.size(); ++cell)
    heights_[cell] /= whole - within_[cell];
}

// For the scene at which the descent stands.
void Search::add_offers(const Scene& scene, std::size_t index) {
  descent_.projection().split(parts_);
  const bool is_set =
      aperture_.transmitters == 1 || (!scene.targets.empty() && snapshots_.cols() == 1);
  const int motions = is_set ? 1 : kMotionsPerTransmitter * aperture_.transmitters;
  for (int i = 0; i < motions; ++i) {
    const double motion =
        is_set && !scene.targets.empty() ? scene.targets[0].motion : wrap(1.0 * i / motions);
    scan(std::ssize(scene.targets), motion);
    table_.find_peaks(heights_, kWidth, peaks_);
    for (const std::size_t cell : peaks_)
      offers_.push_back({index, {table_.direction(cell), motion}, scene.squares - heights_[cell]});
  }
}

bool Search::holds(const Scene& scene, const Target& target, double lobes) const {
  return std::ranges::any_of(scene.targets, [&](const Target& own) {
    return aperture_.manifold.lobes_between(own.direction, target.direction) < lobes &&
           std::abs(wrap(own.motion - target.motion)) * aperture_.transmitters < lobes;
  });
}

bool Search::is_known(const Scene& scene, const std::vector<Scene>& scenes) const {
  const auto is_within = [&](const Scene& part, const Scene& whole) {
    return std::ranges::all_of(part.targets,
                               [&](const Target& target) { return holds(whole, target, kSame); });
  };
  return std::ranges::any_of(scenes, [&](const Scene& other) {
    return other.squares <= scene.squares * 1.02 && is_within(scene, other) &&
           is_within(other, scene);
  });
}

// Makes the scenes of this count from the best offers, and unless it is the last, their offers.
void Search::grow(Index count, bool is_last) {
  std::swap(taken_, offers_);
  offers_.clear();
  std::ranges::stable_sort(taken_, {}, &Offer::squares);
  std::vector<Scene>& scenes = scenes_[count];
  scenes.clear();
  std::size_t descents = 0;
  Scene scene;
  for (const Offer& offer : taken_) {
    if (scenes.size() == width_ || descents == 2 * width_) break;
    scene.targets = scenes_[count - 1][offer.parent].targets;
    scene.targets.push_back(offer.target);
    scene.squares = offer.squares;
    if (is_known(scene, scenes)) continue;
    ++descents;
    descent_.descend(snapshots_, scene, kRoughTolerance / freedom(count),
                     kRoughTolerance * least_noise_);
    if (!std::isfinite(scene.squares) || is_known(scene, scenes)) continue;
    if (!is_last) add_offers(scene, scenes.size());
    scenes.push_back(scene);
  }
}

Finding Search::describe(Index count) {
  std::vector<Scene>& scenes = scenes_[count];
  std::ranges::stable_sort(scenes, {}, &Scene::squares);
  Scene& best = scenes[0];
  descent_.descend(snapshots_, best, kExactTolerance / freedom(count),
                   kExactTolerance * least_noise_);
  Finding finding{{}, best.squares / freedom(count)};
  const double noise = std::max(finding.left, least_noise_);
  // A noise that is learned from so few numbers gives the errors of Student's t.
  const double student =
      noise > least_noise_ ? freedom(count) / std::max(freedom(count) - 1, 0.25) : 1;
  const RealMatrix covariance = student * noise * descent_.covariance();
  const Index axes = aperture_.manifold.axes();
  for (Index t = 0; t < count; ++t) {
    Finding::Found& found = finding.targets.emplace_back(
        Finding::Found{best.targets[t], StepCovariance::Zero(), Vector(snapshots_.cols())});
    found.covariance.topLeftCorner(axes, axes) = covariance.block(t * axes, t * axes, axes, axes);
    for (Index s = 0; s < snapshots_.cols(); ++s)
      found.amplitudes(s) = descent_.projection().amplitude(t, s);
    for (const Scene& other : std::span(scenes).subspan(1)) {
      if (other.squares - best.squares > fit::policy::kRivalOdds * noise) break;
      if (holds(other, found, kElsewhere)) continue;
      for (const Target& target : other.targets) {
        if (!holds(best, target, kElsewhere) && !holds({found.rivals}, target, kElsewhere))
          found.rivals.push_back(target);
      }
    }
  }
  return finding;
}

Finding Search::find(const Matrix& snapshots, const Prior& prior) {
  const double largest =
      std::max(snapshots.real().cwiseAbs().maxCoeff(), snapshots.imag().cwiseAbs().maxCoeff());
  if (!(largest > 1e-150)) return {.targets = {}, .is_weak = prior.fewest > 0};
  const double unit = snapshots.norm() / std::sqrt(static_cast<double>(snapshots.size()));
  snapshots_ = snapshots / unit;
  least_noise_ = std::clamp(prior.least_noise / square(unit), kRounding, 1 / kRounding);
  most_noise_ = std::max(prior.most_noise / square(unit), least_noise_);

  scenes_[0] = {Scene()};
  descent_.descend(snapshots_, scenes_[0][0], 1, 1);
  offers_.clear();
  add_offers(scenes_[0][0], 0);
  const Index most = std::min(most_, prior.most);
  double before = scenes_[0][0].squares;
  double total = 0;
  std::pair<double, Index> best(0, 0);
  std::pair<double, Index> favoured(0, 0);
  for (Index count = 1; count <= most; ++count) {
    grow(count, count == most);
    if (scenes_[count].empty()) break;
    const double after = std::ranges::min_element(scenes_[count], {}, &Scene::squares)->squares;
    total += gain(count - 1, before, after);
    if (total > best.first || count <= prior.fewest) best = {total, count};
    if (total > favoured.first) favoured = {total, count};
    if (count >= prior.fewest && !could_hide_more(count - 1, before, after)) break;
    before = after;
  }
  Finding finding = describe(best.second);
  finding.is_weak = favoured.second < prior.fewest;
  finding.left *= square(unit);
  for (Finding::Found& found : finding.targets) found.amplitudes *= unit;
  return finding;
}

}  // namespace vernier::radar
