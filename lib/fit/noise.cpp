#include "fit/noise.h"

#include <algorithm>

#include "fit/diffuse.h"
#include "fit/evidence.h"
#include "fit/moves.h"

namespace vernier::fit {
namespace {

// Nats. A field of the coherence Γ gains as tr(WΓ)² / tr(WΓWΓ) equal waves would. The white noise
// makes way for the part of it that is like itself, so the rest counts for more.
double ambient_gain(const Context& context, const Likelihood& likelihood) {
  constexpr double kLeastUnlike = 1e-6;  // on a grid of half a wavelength it is white
  double gain = 0;
  for (Index b = 0; b < std::ssize(context.observation.bands); ++b) {
    const Matrix& root = context.observation.bands[b].ambient[kSpherical];
    const Forms forms = likelihood.forms(b, false);
    const Matrix coherence = outer(root, root);
    const double s = overlap(coherence, forms.expected);
    const double q = overlap(coherence, forms.measured);
    context.budget.spend(product_work(root.rows(), root.cols()));
    if (q <= s) continue;
    const Matrix weighted = product(forms.expected, coherence);
    const double own = overlap(weighted.adjoint(), weighted);
    const double unlike = 1 - square(overlap(forms.expected, weighted)) /
                                  (own * overlap(forms.expected, forms.expected));
    if (unlike > kLeastUnlike)
      gain += forms.snapshots * square(s) / own * gain_of_ratio(q / s) / unlike;
  }
  return gain;
}

// Nats that a fit gains for each unit of its cylindrical share.
double cylindrical_slope(const Context& context, const Fit& fit) {
  double slope = 0;
  for (Index b = 0; b < std::ssize(context.observation.bands); ++b) {
    const auto& [sphere, cylinder] = context.observation.bands[b].ambient;
    const Matrix change = outer(cylinder, cylinder) - outer(sphere, sphere);
    const Forms forms = fit.likelihood->forms(b, false);
    slope += forms.snapshots * fit.model.ambient(b) *
             (overlap(change, forms.measured) - overlap(change, forms.expected));
    context.budget.spend(product_work(sphere.rows(), sphere.cols()));
  }
  return slope;
}

// The share at which that slope is 0, by false position. All else is refined at each, since the
// sources and the white noise make up for much of a wrong one.
std::optional<Fit> in_other_ambience(const Context& context, const Fit& before, double to_gain) {
  constexpr int kMostSteps = 4;
  struct Point {
    double share;
    double slope;
  };
  Point near{before.model.cylindrical, cylindrical_slope(context, before)};
  Point far{near.slope > 0 ? 1.0 : 0.0, 0};
  if (near.slope * (far.share - near.share) < to_gain) return std::nullopt;
  Fit best = before;
  double share = far.share;
  for (int step = 0; step < kMostSteps; ++step) {
    Model model = best.model;
    model.cylindrical = share;
    Fit fit = context.refined(best, std::move(model));
    if (!std::isfinite(fit.score)) break;
    const Point point{share, cylindrical_slope(context, fit)};
    if (fit.face_score < best.face_score) best = std::move(fit);
    const bool is_past = point.slope * near.slope < 0;
    if (!is_past && step == 0) break;
    (is_past ? far : near) = point;
    share = std::lerp(near.share, far.share, near.slope / (near.slope - far.slope));
    if (std::abs(point.slope * (share - point.share)) < 1) break;
  }
  // A room's echoes fit no share, and sources near broadside can stand in for any.
  const bool pays = best.face_score < before.face_score - to_gain &&
                    (best.passes_test || mends_most(best, before));
  return pays ? std::optional(std::move(best)) : std::nullopt;
}

}  // namespace

bool mends_most(const Fit& after, const Fit& before) {
  constexpr double kMostLeft = 0.5;
  return after.misfit.tested <= kMostLeft * before.misfit.tested;
}

// The noise tells the gains better than such weak sources do, until they are all found.
std::optional<Fit> under_diffuse_sky(const Context& context, const Fit& silence) {
  const Observation& observation = context.observation;
  if (context.task.coherent || context.task.glance || observation.places.empty())
    return std::nullopt;
  Model model = silence.model;
  model.diffuse = learn_diffuse(observation, silence.likelihood->residual(0));
  if (!model.diffuse) return std::nullopt;
  Fit fit = context.refined({}, levelled(observation, std::move(model)));
  return std::isfinite(fit.score) ? std::optional(std::move(fit)) : std::nullopt;
}

bool is_dear_diffuse(const Context& context, const Model& model) {
  return model.diffuse && context.budget.spent() > policy::kMostDiffuseWork;
}

std::optional<Fit> in_ambient_field(const Context& context, const Fit& before,
                                    const std::optional<Offer>& offer) {
  const Observation& observation = context.observation;
  if (observation.bands[0].ambient[kSpherical].size() == 0 || context.task.glance)
    return std::nullopt;
  const double price = source_penalty(observation);
  const double to_gain = std::max(offer ? offer->gain : 0, price);
  if (before.model.ambient.size() != 0) return in_other_ambience(context, before, to_gain);
  if (ambient_gain(context, *before.likelihood) < to_gain) return std::nullopt;
  const double to_beat = before.face_score + price - to_gain;
  Fit fit = context.refined(before, with_ambient(before.model), {to_beat});
  return fit.face_score < to_beat ? std::optional(std::move(fit)) : std::nullopt;
}

// Each band counts by the wave's power in it, so a tone is held against its own band.
bool may_be_ambient(const Model& model) {
  // A field of a few hundred waves from random directions is this uneven.
  constexpr double kBrightestPart = 0.1;
  for (Index w = 0; w < model.size() && model.ambient.size() != 0; ++w) {
    const RealVector shares = model.powers.row(w);
    if (shares.squaredNorm() < kBrightestPart * shares.dot(model.ambient)) return true;
  }
  return false;
}

}  // namespace vernier::fit
