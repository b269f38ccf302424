#include "radar/search.h"

#include <algorithm>
#include <utility>

#include "fit/policy.h"

namespace vernier::radar {
namespace {

// Scenes that are kept of each count, at least and at most, and how many times as many where there
// is motion to find.
constexpr std::size_t kWidth = 4;
constexpr double kWidest = 64;
constexpr std::size_t kWidthForMotion = 3;
constexpr int kMotionsPerTransmitter = 3;

// Targets that are added in a row though none pays.
constexpr Index kPatience = 6;

// Lobes: a target that is this near is the same one, and one that is farther than the second is in
// another lobe.
constexpr double kSame = 0.2;
constexpr double kElsewhere = 0.5;

// Nats that a step must promise, on the way and at the end.
constexpr double kRoughTolerance = 0.15;
constexpr double kExactTolerance = 2e-3;

// Of the mean power. Less noise than this is lost in the rounding of a sum of squares.
constexpr double kRounding = 1e-11;

// One of k equal targets has 1 / k of the power, and a sidelobe has that with the chance exp(-m /
// k). The scenes must be a few times as many as such sidelobes.
std::size_t width_for(const Aperture& aperture, double lobes, Index most) {
  constexpr Index kUsualMost = 4;
  const double rivals =
      lobes * std::exp(-static_cast<double>(aperture.sensors()) /
                       static_cast<double>(std::clamp<Index>(most, 1, kUsualMost)));
  const auto width =
      static_cast<std::size_t>(std::min(static_cast<double>(kWidth) * rivals, kWidest));
  return std::max(width, kWidth * (aperture.transmitters > 1 ? kWidthForMotion : 1));
}

// Two error bars are to hold 95 %, also if the noise is learned from so few complex numbers. This
// is within 5 % of what Student's t asks for.
double student_factor(double freedom) { return std::exp(1.2 / (2 * freedom - 0.35)); }

}  // namespace

Search::Search(const Aperture& aperture, const BeamTable& table, Index snapshots, Index most)
    : aperture_(aperture),
      table_(table),
      significance_(aperture, snapshots),
      most_(std::min(most, significance_.determinable())),
      width_(width_for(aperture, significance_.lobes(), most_)),
      descent_(aperture, snapshots, most_),
      scenes_(most_ + 1),
      parts_(aperture.sensors(), most_ + snapshots),
      probe_(aperture.sensors()),
      heights_(table.padded_cells()),
      within_(table.padded_cells()) {}

// A count must stand out from every smaller one.
double Search::least_nats(Index count, double squares) const {
  double least = std::numeric_limits<double>::infinity();
  for (Index few = 0; few < std::min(count, std::ssize(squares_)); ++few)
    least = std::min(least, significance_.nats(few, squares_[few], count, squares));
  return least;
}

// Targets that pay only together must each take a share of what is left, and the last one has shown
// the most that this can be.
bool Search::could_hide_more(Index count, Index most) const {
  constexpr double kCancelling = 1.5;  // how much more each may take, once the others are fitted
  const double each = kCancelling * (squares_[count - 1] - squares_[count]);
  if (squares_[count] <= each * static_cast<double>(most - count)) return true;
  for (Index more = count + 1; more <= most; ++more) {
    if (least_nats(more, squares_[count] - each * static_cast<double>(more - count)) >
        fit::policy::kTargetOdds)
      return true;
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
      aperture_.transmitters == 1 || (!scene.targets.empty() && aperture_.shares_motion);
  const int motions = is_set ? 1 : kMotionsPerTransmitter * aperture_.transmitters;
  for (int i = 0; i < motions; ++i) {
    const double motion =
        is_set && !scene.targets.empty() ? scene.targets[0].motion : wrap(1.0 * i / motions);
    scan(std::ssize(scene.targets), motion);
    table_.find_peaks(heights_, scene.targets.empty() && motions == 1 ? width_ : kWidth, peaks_);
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
    descent_.descend(snapshots_, scene, kRoughTolerance / significance_.freedom(count),
                     kRoughTolerance * significance_.least_noise());
    if (!std::isfinite(scene.squares) || is_known(scene, scenes)) continue;
    if (!is_last) add_offers(scene, scenes.size());
    scenes.push_back(scene);
  }
}

Finding Search::describe(Index count) {
  std::vector<Scene>& scenes = scenes_[count];
  std::ranges::stable_sort(scenes, {}, &Scene::squares);
  Scene& best = scenes[0];
  descent_.descend(snapshots_, best, kExactTolerance / significance_.freedom(count),
                   kExactTolerance * significance_.least_noise());
  Finding finding{{}, best.squares / significance_.freedom(count)};
  const double noise = std::max(finding.left, significance_.least_noise());
  const double student = noise > significance_.least_noise()
                             ? square(student_factor(significance_.freedom(count)))
                             : 1;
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
  const double least_noise = std::clamp(prior.least_noise / square(unit), kRounding, 1 / kRounding);
  significance_.bound_noise(least_noise, std::max(prior.most_noise / square(unit), least_noise));

  scenes_[0] = {Scene()};
  descent_.descend(snapshots_, scenes_[0][0], 1, 1);
  offers_.clear();
  add_offers(scenes_[0][0], 0);
  squares_ = {scenes_[0][0].squares};
  const Index most = std::min(most_, prior.most);
  Index best = 0;
  for (Index count = 1; count <= most; ++count) {
    grow(count, count == most);
    if (scenes_[count].empty()) break;
    const double squares = std::ranges::min_element(scenes_[count], {}, &Scene::squares)->squares;
    if (count <= prior.fewest || least_nats(count, squares) > fit::policy::kTargetOdds)
      best = count;
    squares_.push_back(squares);
    if (count >= prior.fewest && !could_hide_more(count, std::min(most, best + kPatience))) break;
  }
  Finding finding = describe(best);
  if (best != 0) finding.nats = significance_.nats(0, squares_[0], best, squares_[best]);
  finding.is_weak =
      prior.fewest != 0 && (best < prior.fewest || least_nats(best, squares_[best]) < 0);
  if (prior.fewest == 0) merge_unresolved(aperture_.manifold, finding);
  finding.left *= square(unit);
  for (Finding::Found& found : finding.targets) found.amplitudes *= unit;
  return finding;
}

}  // namespace vernier::radar
