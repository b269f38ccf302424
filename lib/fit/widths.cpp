#include "fit/widths.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "array/peak_shape.h"
#include "fit/evidence.h"
#include "fit/moves.h"

namespace vernier::fit {
namespace {

// A widening's gain is only its first term, so one that has this share of an offer's may beat it.
constexpr double kVies = 0.25;

bool has_own_shape(const Wave& wave) { return wave.is_peak() && !wave.moving; }

// For one peak, or with -1 for all. Nothing if that changes none.
std::optional<Model> with_shape(const Model& model, Index wave, PeakShape shape) {
  std::optional<Model> other;
  for (Index w = 0; w < model.size(); ++w) {
    if ((wave < 0 || w == wave) && has_own_shape(model.waves[w]) && model.waves[w].shape != shape)
      other = reshaped(other.value_or(model), w, shape);
  }
  return other;
}

// On each side, as far as the next of the four that differ most.
std::vector<PeakShape> shapes_near(PeakShape shape) {
  std::vector<PeakShape> shapes = {shape};
  const Index own = std::ranges::find(kPeakShapes, shape) - kPeakShapes.begin();
  for (const Index side : {-1, 1}) {
    for (Index i = own + side; i >= 0 && i < std::ssize(kPeakShapes); i += side) {
      shapes.push_back(kPeakShapes.at(i));
      if (std::ranges::count(kDistinctShapes, shapes.back()) != 0) break;
    }
  }
  return shapes;
}

// With -1, all peaks take the first one's shape, or those near it.
std::vector<Model> other_shapes(const Manifold& manifold, const Model& model, Index wave) {
  const auto peak =
      wave < 0 ? std::ranges::find_if(model.waves, has_own_shape) : model.waves.begin() + wave;
  std::vector<Model> models;
  if (peak == model.waves.end()) return models;
  for (const PeakShape shape : shapes_near(peak->shape)) {
    if (auto other = with_shape(model, wave, shape)) models.push_back(*std::move(other));
  }
  if (wave >= 0 && has_own_shape(*peak)) {
    if (auto other = recast(manifold, model, wave)) models.push_back(*std::move(other));
  }
  return models;
}

// The slope speaks only for the longest distances. A peak that has faded at those still leaves
// something on both flanks of its point, at about its width.
Widening widening_by_flanks(const Context& context, const Fit& fit, Index wave) {
  const Manifold& manifold = context.manifold;
  const Wave& point = fit.model.waves[wave];
  const auto width_at = [&](std::size_t rung) {
    return std::ldexp(manifold.lobe(), static_cast<int>(rung) + 1);
  };
  std::vector<Direction> flanks;
  for (std::size_t rung = 0; width_at(rung) < policy::kWidestPeak / 2; ++rung) {
    for (const double side : {-1, 1})
      flanks.push_back(manifold.moved(point.direction, {side * width_at(rung)}));
  }
  Widening best;
  if (flanks.empty()) return best;
  const std::vector<Offer> offers = fit.likelihood->offers(flanks);
  for (std::size_t i = 0; i < offers.size(); i += 2) {
    const double gain = std::min(offers[i].gain, offers[i + 1].gain);
    if (gain > best.gain) best = {wave, width_at(i / 2), gain};
  }
  return best;
}

// That of the flanks is asked of the point that is nearest to the offer, or else the latest.
Widening best_widening(const Context& context, const Fit& fit, const std::optional<Offer>& offer) {
  Widening by_slope = fit.likelihood->widening_by_slope();
  by_slope.width = std::min(by_slope.width, context.manifold.lobe());
  Index point = 0;
  double nearest = kInfinity;
  for (Index w = 0; w < fit.model.size(); ++w) {
    const double lobes =
        offer ? lobes_from(context.manifold, fit.model.waves[w], offer->direction) : 0;
    if (fit.model.waves[w].is_peak() || lobes > nearest) continue;
    point = w;
    nearest = lobes;
  }
  return std::ranges::max(by_slope, widening_by_flanks(context, fit, point), {}, &Widening::gain);
}

double rms_width_of(const Wave& wave) { return rms_width(wave.shape, wave.width); }

}  // namespace

bool has_room_for_peak(const Context& context, const Model& model) {
  const Observation& observation = context.observation;
  const bool is_irregular = model.ideal() && context.task.regularity == Regularity::kNone;
  return !model.coherent && !model.diffuse && !context.task.glance && !observation.wide() &&
         !is_irregular && !context.manifold.discrete() && model.peaks() < policy::kMostPeaks &&
         (model.peaks() + 1) * observation.sensors() * observation.sensors() <=
             policy::kMostPeakEntries &&
         context.manifold.spread_work(false) <= policy::kMostSpreadWork &&
         model.sources() + model.peaks() < context.manifold.most_sources();
}

bool is_dear_patchwork(const Context& context, const Model& model) {
  if (context.budget.spent() < policy::kMostPatchwork) return false;
  int patches = 0;
  for (Index w = 0; w < model.size(); ++w) {
    bool is_patch = false;
    for (Index peak = 0; peak < model.size(); ++peak) {
      is_patch |= model.waves[peak].is_peak() && model.powers(peak, 0) > model.powers(w, 0) &&
                  lobes_from(context.manifold, model.waves[peak], model.waves[w].direction) < 1;
    }
    patches += is_patch ? 1 : 0;
  }
  return patches >= policy::kPatience;
}

std::vector<Model> partings(const Context& context, const Model& model, Index wave) {
  std::vector<Model> models;
  if (!model.waves[wave].is_peak() || !model.waves[wave].fixed || context.task.wanted != 0)
    return models;
  for (const PeakShape shape : kDistinctShapes) {
    for (const double share : {0.5, 0.8})
      models.push_back(reshaped(parted(context.manifold, model, wave, share), wave, shape));
  }
  return models;
}

std::optional<Fit> widen(const Context& context, const Fit& fit,
                         const std::optional<Offer>& offer) {
  const double penalty = source_penalty(context.observation);
  if (fit.model.size() == fit.model.peaks() || !has_room_for_peak(context, fit.model) ||
      (offer && fit.passes_test && offer->gain < penalty / 2))
    return std::nullopt;
  const auto [wave, width, gain] = best_widening(context, fit, offer);
  const double rival = std::max(offer ? offer->gain : 0, penalty);
  if (gain < kVies * rival) return std::nullopt;
  const double to_beat = fit.face_score - (rival - penalty) * kVies;
  const Model start = widened(context.manifold, fit.model, wave, width);
  Fit wider = context.refined(fit, start, {to_beat});
  if (auto level = recast(context.manifold, start, wave)) {
    Fit other = context.refined(fit, *std::move(level), {std::min(to_beat, wider.face_score)});
    if (other.face_score < wider.face_score) wider = std::move(other);
  }
  if (!(wider.face_score < to_beat - kProgress)) return std::nullopt;
  return wider;
}

std::optional<Fit> mend_flank(const Context& context, const Fit& fit, const Offer& offer) {
  std::optional<Index> peak;
  double nearest = 2;  // lobes
  for (Index w = 0; w < fit.model.size(); ++w) {
    const double lobes = lobes_from(context.manifold, fit.model.waves[w], offer.direction);
    if (!has_own_shape(fit.model.waves[w]) || lobes > nearest) continue;
    peak = w;
    nearest = lobes;
  }
  if (!peak) return std::nullopt;
  std::optional<Fit> best;
  double to_beat = fit.face_score - kProgress;
  std::vector<Model> models = other_shapes(context.manifold, fit.model, *peak);
  std::ranges::move(partings(context, fit.model, *peak), std::back_inserter(models));
  for (Model& model : models) {
    Fit other = context.refined(fit, std::move(model),
                                {.score_to_beat = to_beat, .near = !fit.model.waves[*peak].fixed});
    if (!(other.face_score < to_beat)) continue;
    to_beat = other.face_score;
    best = std::move(other);
  }
  // Peaks in one scene tend to be alike.
  if (auto alike =
          best ? with_shape(best->model, -1, best->model.waves[*peak].shape) : std::nullopt) {
    Fit all = context.refined(*best, *std::move(alike), {.score_to_beat = to_beat, .near = true});
    if (all.face_score < to_beat) return all;
  }
  return best;
}

// The shapes that lose count by their odds, so that an error bar covers the widths that they give.
Fit settle_shapes(const Context& context, Fit fit) {
  const Model& model = fit.model;
  if (model.peaks() == 0 || fit.shape_doubts.size() != 0) return fit;
  RealVector squares = RealVector::Zero(model.size());
  double total = 1;
  for (Index wave = model.peaks() > 1 ? -1 : 0; wave < model.size(); ++wave) {
    for (Model& start : other_shapes(context.manifold, model, wave)) {
      if (context.budget.out_of_time() || is_dear_patchwork(context, model)) break;
      Fit other = context.refined(
          fit, std::move(start),
          {.score_to_beat = fit.face_score + policy::kRivalOdds / fit.worth, .near = true});
      if (other.score < fit.score - kProgress) return settle_shapes(context, std::move(other));
      const double odds = std::exp(fit.score - other.score);
      if (!(odds > 0) || (wave >= 0 && other.model.waves[wave].level != model.waves[wave].level))
        continue;
      total += odds;
      for (Index w = 0; w < model.size(); ++w)
        squares(w) +=
            odds * square(rms_width_of(other.model.waves[w]) - rms_width_of(model.waves[w]));
    }
  }
  fit.shape_doubts = squares / total;
  return fit;
}

}  // namespace vernier::fit
