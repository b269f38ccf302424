#include "fit/search.h"

#include <algorithm>
#include <utility>

#include "fit/diffuse.h"
#include "fit/echoes.h"
#include "fit/evidence.h"
#include "fit/moves.h"
#include "fit/noise.h"
#include "fit/prune.h"
#include "fit/relocate.h"
#include "fit/widths.h"

namespace vernier::fit {
namespace {

// n snapshots of m sensors can be matched exactly by more than m n / (n + 1) sources, and by fewer
// if each has a second angle.
double determinable(const Observation& observation, double signals) {
  const auto axes = static_cast<double>(observation.manifold->axes());
  return static_cast<double>(observation.sensors()) * signals / (signals + (axes + 1) / 2);
}

int most_sources(const Observation& observation, const Task& task) {
  if (task.wanted != 0) return task.wanted;
  const auto m = static_cast<double>(observation.sensors());
  double most = std::min(task.most, observation.manifold->most_sources());
  const double n = observation.snapshots() * (observation.real ? 2 : 1);
  if (n < m) most = std::min(most, determinable(observation, n) - 1e-9);
  return static_cast<int>(std::max(task.coherent ? std::min(most, m - 1) : most, 1.0));
}

class Search : private Context {
 public:
  explicit Search(Context context)
      : Context(std::move(context)),
        most_(most_sources(observation, task)),
        fruitful_at_(budget.spent()) {}

  Explanation run() {
    if (task.start && task.start->sources() <= most_) walk_from_start();
    if (!is_conclusive()) {
      best_ = {};
      scout.rely_on_bounds({});
      const Fit silence = refined({}, observation.noise_alone(task.coherent));
      try_diffuse(silence);
      walk(silence);
      if (task.paths && task.paths->sources() <= most_) walk_from_paths(*task.paths);
    }
    return task.glance ? Explanation{best_} : concluded();
  }

  Explanation resume(const Explanation& earlier) {
    ideal_ratio_ = earlier.ideal_ratio;
    keep(refined({}, observation.noise_alone(task.coherent)));
    if (Fit fit = refined(earlier.fit, earlier.fit.model); std::isfinite(fit.score))
      walk(std::move(fit));
    return concluded();
  }

 private:
  Explanation concluded() {
    rivals_.clear();
    if (!is_dear_diffuse(*this, best_.model)) review();
    const bool weak = fill();
    if (!best_.passes_test && !is_lost()) best_ = refined(best_, best_.model, {.exact = true});
    const bool is_sound = best_.model.ideal() && best_.passes_test;
    const bool gross =
        is_gross(best_) || (!is_sound && std::isfinite(best_gross_.score) &&
                            !is_better(observation, best_, best_gross_, policy::kRivalOdds));
    const double ideal_ratio = best_.model.ideal() ? best_.misfit_ratio : ideal_ratio_;
    return {best_, rivals_, ideal_ratio, gross, weak};
  }

  bool is_conclusive() const {
    return std::isfinite(best_.score) && !is_gross(best_) &&
           (is_verified(observation, best_) || !observation.testable());
  }

  bool must_stop() const {
    return budget.out_of_time() || is_dear_patchwork(*this, best_.model) ||
           (fruitless_moves_ > policy::kPatience &&
            budget.spent() - fruitful_at_ > policy::kFruitlessWork);
  }

  // No care is spent on sources that will not be trusted.
  bool is_lost() const {
    const bool is_irregular =
        task.regularity == Regularity::kNone && is_unexplained(observation, best_);
    return ((is_gross(best_) || is_irregular) && must_stop()) ||
           is_dear_patchwork(*this, best_.model);
  }

  void note_fruit() {
    fruitful_at_ = budget.spent();
    fruitless_moves_ = 0;
  }

  // A misfit with no structure has a highest lobe too. Sources that are yet to be found make more.
  bool outdoes_chance(const Fit& fit, const Fit& before) const {
    const double lobes = manifold.log_cells() - static_cast<double>(manifold.axes()) * std::log(8);
    return before.misfit.total() - fit.misfit.total() > fit.misfit_ratio * lobes;
  }

  // Whether a source leads somewhere even while the evidence cannot see it yet: it is a coherent
  // path that takes much of the noise, or it is a plain one on a regular array.
  bool leads_on(const Fit& fit, const Fit& before) const {
    if (task.coherent && fit.model.ideal() &&
        fit.model.noise.mean() < policy::kRealDrop * before.model.noise.mean())
      return true;
    if (is_gross(fit) || (is_gross(best_) && best_.misfit.total() < fit.misfit.total()))
      return false;
    if (!manifold.additive() && !outdoes_chance(fit, before)) return false;
    return task.regularity == Regularity::kExact ||
           (task.regularity == Regularity::kNear &&
            count_plain(fit.model) > count_plain(before.model));
  }

  void walk_from_start() {
    const double passing =
        observation.tested_bands() * observation.freedom() +
        2 * static_cast<double>(task.start->size()) * source_penalty(observation);
    Fit fit = refined({}, *task.start, {passing});
    if (!std::isfinite(fit.score) || !is_verified(observation, fit)) return;
    scout.rely_on_bounds(task.sidelobe_gap);
    walk(std::move(fit));
  }

  void walk_from_paths(const Model& paths) {
    Fit fit = refined({}, paths);
    if (!std::isfinite(fit.score) || fit.score > best_.score - kProgress) return;
    note_fruit();
    walk(std::move(fit));
  }

  // The sources that stand out from a diffuse sky are few and quickly found, so their walk comes
  // first. It sets the score that peaks, which may explain the same, have to beat.
  void try_diffuse(const Fit& silence) {
    auto fit = under_diffuse_sky(*this, silence);
    if (!fit) return;
    walk(*std::move(fit));
    if (std::exchange(best_.model.errors_rest, false)) best_ = refined(best_, best_.model);
    ideal_ratio_ = silence.misfit_ratio;
    has_tried_errors_ = false;
    note_fruit();
  }

  // Adds sources while they pay at the snapshots' face value, which leads through scenes that look
  // like noise until nearly all is found. Every fit on the way competes by its evidence.
  void walk(Fit fit) {
    Fit paid = fit;
    keep(fit);
    for (int idle = 0;
         idle < policy::kPatience && !must_stop() && !is_dear_diffuse(*this, fit.model);) {
      const Likelihood& likelihood = *fit.likelihood;
      std::optional<Offer> offer;
      if (has_room(fit.model) && !scout.rules_out_more(fit)) offer = scout.best_offer(likelihood);
      // A model with an ambient field holds all those without, so the same walk goes on from it.
      if (auto better =
              fit.model.peaks() == 0 ? in_ambient_field(*this, fit, offer) : respread(fit, offer)) {
        if (leads_on(*better, paid)) note_fruit();
        fit = prune(*this, *std::move(better));
        if (fit.face_score < paid.face_score - kProgress) {
          paid = fit;
          idle = 0;
        }
        keep(fit);
        continue;
      }
      if (idle == 0 && errors_come_first(fit, likelihood, offer))
        try_errors(fit, likelihood, offer);
      if (is_overtaken(fit)) break;
      if (fit.model.peaks() == 0) try_widths(fit, offer);
      if (!offer || is_outpriced(fit)) break;

      const bool is_patient =
          !task.glance && (observation.testable() ? !fit.passes_test : task.coherent);
      if (!is_patient && !could_pay(fit.model, *offer)) break;
      auto larger = grown(fit, *offer, {is_patient ? kInfinity : fit.face_score});
      if (!larger) break;
      fit = task.coherent ? relaxed(*std::move(larger)) : *std::move(larger);
      if (fit.face_score < paid.face_score - kProgress) {
        if (leads_on(fit, paid)) note_fruit();
        paid = fit = prune(*this, std::move(fit));
        idle = 0;
      } else {
        idle = is_patient ? idle + 1 : policy::kPatience;
      }
      keep(fit);
    }
    if (paid.model.peaks() != 0 && !must_stop()) keep(paid = settle_shapes(*this, std::move(paid)));
    if (auto other = traded(paid)) return walk(*std::move(other));
    const bool is_crowded = 2 * count_plain(paid.model) >= observation.sensors();
    const bool must_fit = task.regularity == Regularity::kExact ||
                          (task.regularity == Regularity::kNear && is_crowded);
    if (!must_fit || paid.passes_test || is_conclusive() || must_stop()) return;
    if (auto moved = relocated(paid)) walk(*std::move(moved));
  }

  // An ambient field that came before some sources takes up much of them, and hides their place
  // from the scout. So where the best fit stalls, a wave is offered the field's place.
  std::optional<Fit> traded(const Fit& fit) {
    if (fit.model.ambient.size() == 0 || fit.passes_test || !has_room(fit.model) ||
        fit.likelihood != best_.likelihood || must_stop())
      return std::nullopt;
    const Fit dry = refined(fit, without_ambient(fit.model));
    if (!std::isfinite(dry.score)) return std::nullopt;
    auto larger = grown(dry, scout.best_offer(*dry.likelihood), {fit.face_score});
    if (!larger || larger->face_score > fit.face_score - kProgress || !mends_most(*larger, fit))
      return std::nullopt;
    return larger;
  }

  // What a new source would patch up may be only the wrong width or shape of one that is there.
  std::optional<Fit> respread(const Fit& fit, const std::optional<Offer>& offer) const {
    if (auto wider = widen(*this, fit, offer)) return wider;
    if (!offer || offer->gain < source_penalty(observation) / 2) return std::nullopt;
    return mend_flank(*this, fit, *offer);
  }

  // A peak can also cover many points for a while, so its walk goes beside theirs. One that has
  // settled nothing is made again only from twice as many.
  void try_widths(const Fit& points, const std::optional<Offer>& offer) {
    Index& from = points.model.ideal() ? widths_from_ : flawed_widths_from_;
    if (points.model.size() < from || (best_.model.peaks() != 0 && is_conclusive())) return;
    auto wider = widen(*this, points, offer);
    if (!wider) return;
    from = 2 * points.model.size() + 1;
    if (leads_on(*wider, points)) note_fruit();
    walk(*std::move(wider));
  }

  // Whether more points would cost more than the peaks that have explained the data.
  bool is_outpriced(const Fit& points) const {
    return points.model.peaks() == 0 && best_.model.peaks() != 0 && is_conclusive() &&
           points.model.size() >= best_.model.size() + best_.model.peaks();
  }

  // A further path may also bring a further signal.
  bool has_room(const Model& model) const {
    const bool is_determinable =
        !task.coherent || task.wanted != 0 || model.size() == 0 ||
        model.sources() + 1 <= determinable(observation, static_cast<double>(model.signals + 1));
    return model.sources() < most_ && model.peaks() < policy::kMostPeaks && is_determinable;
  }

  // A refinement adds little to an offer's gain, unless the noise or a neighbour makes way for it.
  bool could_pay(const Model& model, const Offer& offer) const {
    const auto is_near = [&](const Wave& wave) {
      return lobes_from(manifold, wave, offer.direction) < 1;
    };
    const bool has_leeway = observation.real || !observation.testable() ||
                            std::ranges::any_of(model.waves, is_near) ||
                            2 * model.size() > observation.sensors();
    return offer.gain > source_penalty(observation) * (has_leeway ? 0.25 : 0.6);
  }

  // Errors can stand in for sources that cancel at a sensor, for any coherent path, for a peak that
  // few pairs hear, and for what an ambient field leaves of a source. So more are still tried.
  bool is_overtaken(const Fit& fit) const {
    if (!is_conclusive() || !fit.model.ideal() || best_.model.ideal() || best_.model.diffuse)
      return false;
    if (!has_usual_errors(best_) || best_.spread[kLogNoise] > 3 * policy::kUsualSpread[kLogNoise])
      return false;
    return (!task.coherent && fit.model.peaks() == 0 && fit.model.ambient.size() == 0) ||
           fit.model.size() >= best_.model.size() + policy::kPatience;
  }

  // Each rival's gain is taken less what it would take from a residual with no structure.
  bool errors_come_first(const Fit& fit, const Likelihood& likelihood,
                         const std::optional<Offer>& offer) const {
    if (!fit.model.ideal() || task.glance || observation.series || observation.snapshots() < 2 ||
        observation.sensors() > policy::kMostSensorsWithErrors) {
      return false;
    }
    const double penalty = source_penalty(observation);
    const bool source_pays = offer && offer->gain > penalty;
    if (!source_pays && !fit.passes_test) return true;
    if (source_pays && fit.model.size() == 0) return false;
    const double progress = std::pow(policy::kRealDrop, 3);
    if (dear_gross_ && fit.model.noise.mean() > progress * dear_gross_->model.noise.mean() &&
        fit.misfit.tested > progress * dear_gross_->misfit.tested)
      return false;
    // The test sees only what is linear in the errors, which is not enough for a weak sensor, nor
    // against a ghost in little noise.
    const bool is_faint = source_pays && offer->powers.maxCoeff() <
                                             policy::kStrongestGhost * fit.model.powers.maxCoeff();
    const bool is_open = !fit.passes_test || !observation.testable();
    if (is_open && !has_tried_errors_ && (is_faint || unequal_levels(observation, fit.model)))
      return true;
    if (source_pays && task.regularity == Regularity::kExact) return false;
    const auto [gain, by_chance] = likelihood.test_errors();
    if (!observation.testable()) return gain > std::max(by_chance, offer ? offer->gain : 0);
    if (!source_pays) return gain > by_chance + policy::kTestQuantile * std::sqrt(by_chance);
    return gain - offer->gain > (by_chance - penalty / 3) * fit.misfit_ratio;
  }

  // Free gains can make any direction fit, so only errors of a usual size are built upon.
  void try_errors(const Fit& ideal, const Likelihood& likelihood,
                  const std::optional<Offer>& offer) {
    const double start = budget.spent();
    Fit fit = refined({}, with_errors(observation, likelihood));
    if (is_gross(fit)) {
      if (auto other = shift_all(*this, fit);
          other && !is_gross(*other) && other->score < fit.score)
        fit = *std::move(other);
    }
    has_tried_errors_ = !is_gross(fit);
    if (is_gross(fit) && budget.spent() - start > policy::kFruitlessWork / 20) dear_gross_ = ideal;
    // A room's echoes look alike in neighbouring bands, so any errors take a good share of them.
    if (observation.wide() && !fit.passes_test &&
        fit.misfit.tested > policy::kLeftByErrors * ideal.misfit.tested) {
      ++fruitless_moves_;
      return;
    }
    // Free noise alone takes a share of any loud source that is still missing.
    const bool is_premature =
        !manifold.additive() && !fit.passes_test && offer &&
        offer->gain > source_penalty(observation) &&
        std::max(fit.spread[kGain], fit.spread[kPhase]) < policy::kUsualSpread[kGain] / 10;
    if (is_gross(fit) || is_premature || !is_better(observation, fit, ideal)) return keep(fit);
    walk(prune(*this, std::move(fit)));
  }

  std::optional<Fit> grown(const Fit& fit, const Offer& offer, Effort effort) {
    auto model = with_wave(observation, fit.model, offer, most_ - fit.model.sources());
    if (!model) return std::nullopt;
    if (model->diffuse) {
      if (auto latest = learn_diffuse(observation, fit.likelihood->residual(0)))
        model->diffuse = std::move(latest);
    }
    Fit larger = refined(fit, *std::move(model), effort);
    const bool is_undetermined =
        task.coherent && task.wanted == 0 && larger.model.size() > 1 &&
        larger.model.sources() > determinable(observation, static_cast<double>(std::max<Index>(
                                                               larger.model.signals, 1)));
    if (!std::isfinite(larger.score) || is_undetermined ||
        (task.wanted == 0 && is_split(observation, larger.model,
                                      larger.model.ambient.size() == 0 ? 0 : roughness_of(larger))))
      return std::nullopt;
    return larger;
  }

  // Coherent paths add their sidelobes in amplitude, so an early one often stands on those of
  // others.
  Fit relaxed(Fit fit) {
    constexpr Index kLowSidelobes = 64;  // sensors
    const bool is_sound =
        (observation.testable() && fit.passes_test) || observation.sensors() >= kLowSidelobes;
    for (Index turn = 1; turn < fit.model.size() && fit.model.ideal() && !is_sound && !must_stop();
         ++turn) {
      Relocation relocation = relocate(*this, fit);
      if (!relocation.better) break;
      fit = *std::move(relocation.better);
    }
    return fit;
  }

  void keep(const Fit& fit) {
    ++fruitless_moves_;
    if (is_gross(fit) && fit.score < best_gross_.score) best_gross_ = fit;
    if (std::isfinite(best_.score) && !is_better(observation, fit, best_) &&
        fit.likelihood != best_.likelihood)
      return;
    const auto echo = task.glance || task.regularity == Regularity::kExact
                          ? std::nullopt
                          : find_echo(observation, fit);
    // Ghosts each take a little of what is left over, and real sources take more.
    const double noise = fit.model.noise.mean();
    const bool is_sure = !echo && !is_unexplained(observation, fit);
    const bool is_doomed =
        is_gross(fit) || (fit.model.ideal() && task.regularity == Regularity::kNone);
    if (!is_doomed && (is_sure || noise < (1 - policy::kStrongestGhost) * least_noise_))
      note_fruit();
    least_noise_ = std::min(least_noise_, noise);
    if (!echo) {
      best_ = fit;
    } else if (const Index weakest = echo.value_or(0);
               (weakest + 1 < fit.model.size() || fit.passes_test) && !must_stop()) {
      keep(refined(fit, without_wave(manifold, fit.model, weakest)));
    }
  }

  // Holds the best fit against its simpler neighbours, an ideal array, and its waves' other lobes.
  void review() {
    while (true) {
      if (!is_lost()) best_ = simplify(*this, std::move(best_));
      if (!best_.model.ideal()) {
        Model model = best_.model;
        model.errors.resize(0, 0);
        Fit ideal = refined({}, std::move(model));
        ideal_ratio_ = ideal.misfit_ratio;
        if (is_better(observation, ideal, best_)) best_ = simplify(*this, std::move(ideal));
      }
      rivals_.clear();
      auto moved = is_lost() ? std::nullopt : relocated(best_);
      if (!moved) return;
      walk(best_ = *std::move(moved));
    }
  }

  std::optional<Fit> relocated(const Fit& fit) {
    constexpr int kMostRelocations = 32;
    auto [better, rivals] = relocate(*this, fit);
    rivals_ = std::move(rivals);
    return better && ++relocations_ < kMostRelocations ? std::move(better) : std::nullopt;
  }

  // Adds the wanted sources that did not pay. Says whether the evidence is against them.
  bool fill() {
    if (best_.model.sources() >= task.wanted) return false;
    const Fit unfilled = best_;
    while (best_.model.sources() < task.wanted && !budget.out_of_time()) {
      auto larger = grown(best_, scout.best_offer(*best_.likelihood), {});
      if (!larger) return true;
      best_ = *std::move(larger);
    }
    while (auto moved = relocated(best_)) best_ = *std::move(moved);
    return !is_better(observation, best_, unfilled);
  }

  int most_;

  Fit best_;
  std::vector<Rival> rivals_;
  double ideal_ratio_ = 1;
  Fit best_gross_;

  double least_noise_ = kInfinity;
  double fruitful_at_;  // the work spent when the search last got anywhere
  int fruitless_moves_ = 0;
  int relocations_ = 0;
  Index widths_from_ = 1;  // points, on an ideal array
  Index flawed_widths_from_ = 1;
  bool has_tried_errors_ = false;
  std::optional<Fit> dear_gross_;  // the last ideal fit whose errors took long to turn out gross
};

}  // namespace

Explanation fit_sources(const Observation& observation, const Task& task, Budget& budget) {
  return Search({observation, task, budget}).run();
}

Explanation resume_search(const Explanation& earlier, const Observation& observation,
                          const Task& task, Budget& budget) {
  return Search({observation, task, budget}).resume(earlier);
}

}  // namespace vernier::fit
