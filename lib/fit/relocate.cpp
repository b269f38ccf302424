#include "fit/relocate.h"

#include <algorithm>

#include "fit/evidence.h"
#include "fit/moves.h"

namespace vernier::fit {
namespace {

// The wave that was moved comes last. It may slide back, or another may take its place.
std::optional<Fit> move_one(Context& context, const Fit& fit, Index wave, double odds) {
  if (!context.scout.could_stand_elsewhere(fit, wave)) return std::nullopt;
  const Wave& old = fit.model.waves[wave];
  Model rest = fit.model;
  rest.remove(wave);
  const Likelihood likelihood(context.observation, std::move(rest), context.budget);
  if (!std::isfinite(likelihood.misfit().total())) return std::nullopt;
  const auto offer = context.scout.elsewhere(likelihood, old);
  auto model = offer ? with_wave(context.observation, likelihood.model(), *offer, old.sources())
                     : std::nullopt;
  if (!model) return std::nullopt;
  if (old.is_peak()) {
    model->waves.back().width = old.width;
    model->waves.back().shape = old.shape;
    model->waves.back().moving = old.moving;
    model->waves.back().level = old.level;
    model->powers.bottomRows(1) = fit.model.powers.row(wave);
  }
  Fit moved = context.refined(fit, *std::move(model), {fit.face_score + odds / fit.worth});
  const auto near_old = [&](const Model& each) {
    return std::ranges::count_if(each.waves, [&](const Wave& own) {
      return lobes_from(context.manifold, old, own.direction) < 0.25;
    });
  };
  const bool has_left = near_old(moved.model) < near_old(fit.model);
  if (!has_left || moved.model.sources() != fit.model.sources()) return std::nullopt;
  return moved;
}

// The same, to its double. It has left if it ends beyond its old error bars.
std::optional<Fit> move_to_double(Context& context, const Fit& fit, Index wave, double odds) {
  const Wave& old = fit.model.waves[wave];
  const auto direction = context.manifold.double_of(old.direction);
  if (!direction) return std::nullopt;
  Model model = fit.model;
  model.remove(wave);
  model.add(old, fit.model.powers.row(wave));
  model.waves.back().direction = *direction;
  Fit moved = context.refined(fit, std::move(model), {fit.face_score + odds / fit.worth});
  const Step step =
      context.manifold.step_between(old.direction, moved.model.waves.back().direction);
  const Layout layout(fit.model);
  for (Index axis = 0; axis < layout.axes; ++axis) {
    if (square(step.at(axis) / 2) > fit.variances(layout.direction(wave, axis))) return moved;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Fit> shift_all(Context& context, const Fit& fit) {
  const auto step = context.scout.imitated_step(fit.model);
  const auto is_within = [&](const Wave& wave) {
    return lobes_from(context.manifold, wave, context.manifold.moved(wave.direction, {*step})) <
           0.5;
  };
  if (!step || (fit.model.peaks() != 0 && std::ranges::all_of(fit.model.waves, is_within)))
    return std::nullopt;
  return context.refined({}, shifted(context.observation, fit.model, *step));
}

Relocation relocate(Context& context, const Fit& fit) {
  // Bands that do not hold a wave still prefer one of its places by chance.
  const double odds = policy::kRivalOdds + std::sqrt(context.observation.bands.size() - 1);
  Relocation result;
  for (Index w = -1; w < fit.model.size() && !is_gross(fit) && !context.budget.out_of_time(); ++w) {
    auto other = w < 0 ? shift_all(context, fit) : move_one(context, fit, w, odds);
    if (w >= 0 && !(other && other->score < fit.score + odds))
      other = move_to_double(context, fit, w, odds);
    if (!other || is_gross(*other) || other->score > fit.score + odds) continue;
    result.rivals.push_back(
        {w < 0 ? fit.model.size() - 1 : w, other->model.waves.back().direction});
    if (other->score < fit.score - kProgress) {
      result.better = std::move(other);
      break;
    }
  }
  return result;
}

}  // namespace vernier::fit
