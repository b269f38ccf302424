#include "fit/prune.h"

#include <algorithm>
#include <utility>

#include "array/peak_shape.h"
#include "fit/evidence.h"
#include "fit/moves.h"
#include "fit/widths.h"

namespace vernier::fit {
namespace {

// Without each of the `count` weakest waves, as far as they bring under so many nats. And with each
// real pair that is next to an edge as the single wave there, and each doubtful peak as a point.
std::vector<Model> reductions(const Context& context, const Fit& fit, std::size_t count,
                              double nats) {
  std::vector<Model> models;
  std::vector<std::pair<double, Index>> supports;
  for (Index w = 0; w < fit.model.size(); ++w) {
    supports.emplace_back(support_of(context.observation, fit, w), w);
    if (auto line = collapsed(context.manifold, fit.model, w)) models.push_back(*std::move(line));
    if (fit.model.waves[w].is_peak() && 2 * nats * fit.variances(Layout(fit.model).width(w)) > 1)
      models.push_back(sharpened(fit.model, w));
  }
  std::ranges::sort(supports);
  supports.resize(std::min(supports.size(), count));
  for (const auto& [support, w] : supports) {
    if (support < nats) models.push_back(without_wave(context.manifold, fit.model, w));
  }
  return models;
}

// A peak within a lobe as two points, a real one at an edge as a pair, and a crowd as one peak.
void add_regroupings(const Context& context, const Fit& fit, Index w, std::vector<Model>& models) {
  const Model& model = fit.model;
  const Wave& wave = model.waves[w];
  if (wave.is_peak() && wave.width < context.manifold.lobe() / 2 && context.task.wanted == 0)
    models.push_back(split(context.manifold, model, w));
  for (Model& pair : partings(context, model, w)) models.push_back(std::move(pair));
  if (!has_room_for_peak(context, model)) return;
  if (const auto one = merged(context.manifold, model, w)) {
    for (const PeakShape shape : kDistinctShapes)
      models.push_back(reshaped(*one, one->size() - 1, shape));
    if (auto level = recast(context.manifold, *one, one->size() - 1))
      models.push_back(*std::move(level));
    for (Model& pair : partings(context, *one, one->size() - 1)) models.push_back(std::move(pair));
  }
}

// Those, white noise for ambient, waves as the blur of sources that move, and real pairs with the
// other wave as the true one.
void add_rearrangements(const Context& context, const Fit& fit, std::vector<Model>& models) {
  const Model& model = fit.model;
  if (model.ambient.size() != 0) models.push_back(without_ambient(model));
  for (Index w = 0; w < model.size(); ++w) {
    if (model.waves[w].twin && w > 0 && !model.ideal() && !fit.passes_test)
      models.emplace_back(model).waves[w].direction = model.waves[w].opposite();
    add_regroupings(context, fit, w, models);
    if (!context.task.widest) continue;
    if (const Wave& wave = model.waves[w];
        wave.is_peak() && !wave.moving && wave.width < context.task.widest(wave.direction)) {
      models.push_back(reshaped(model, w, PeakShape::kFlat));
      models.back().waves[w].moving = true;
    }
    if (auto one = blurred(context.manifold, model, w, context.task.widest))
      models.push_back(*std::move(one));
  }
}

}  // namespace

Fit prune(const Context& context, Fit fit) {
  const double doubt = fit.worth * source_penalty(context.observation, fit.worth) / 2;
  for (Model& model : reductions(context, fit, 1, doubt)) {
    Fit other = context.refined(fit, std::move(model), {fit.face_score});
    if (other.face_score < fit.face_score) return prune(context, std::move(other));
  }
  return fit;
}

// A wave's support is only a guess, so the doubt is generous.
Fit simplify(const Context& context, Fit fit) {
  fit = settle_shapes(context, std::move(fit));
  std::vector<Model> models = reductions(context, fit, policy::kPatience,
                                         3 * source_penalty(context.observation, fit.worth));
  add_rearrangements(context, fit, models);
  for (Model& model : models) {
    if (context.budget.out_of_time() || is_dear_patchwork(context, fit.model)) break;
    Fit other =
        context.refined(fit, std::move(model), {fit.passes_test ? fit.face_score : kInfinity});
    const auto is_too_wide = [&](const Wave& wave) {
      return wave.moving && wave.width > context.task.widest(wave.direction);
    };
    if (is_better(context.observation, other, fit, kProgress) &&
        std::ranges::none_of(other.model.waves, is_too_wide))
      return simplify(context, std::move(other));
  }
  return fit;
}

}  // namespace vernier::fit
