#include "fit/noise.h"

#include "fit/diffuse.h"
#include "fit/moves.h"

namespace vernier::fit {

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

// At long wavelengths one source sounds much like it, so the first is fitted before.
std::optional<Fit> in_room(const Context& context, const Fit& dry,
                           const std::optional<Offer>& offer) {
  if (context.observation.bands[0].ambient.size() == 0 || dry.model.size() == 0 ||
      dry.passes_test || context.task.glance)
    return std::nullopt;
  const double to_beat = dry.face_score - (offer ? offer->gain : 0);
  Fit fit = context.refined(dry, with_ambient(dry.model), {to_beat});
  return fit.face_score < to_beat ? std::optional(std::move(fit)) : std::nullopt;
}

// Any few sources take a good share of it, but only true ones take it all.
bool imitates_room(const Fit& fit, const Fit& room) {
  return room.model.ambient.size() != 0 && fit.model.ambient.size() == 0 && !fit.passes_test &&
         fit.misfit.tested > square(policy::kMended) * room.misfit.tested;
}

}  // namespace vernier::fit
