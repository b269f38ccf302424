#include "fit/claims.h"

#include <utility>

#include "fit/evidence.h"
#include "fit/known_noise.h"

namespace vernier::fit {
namespace {

void keep_better(const Observation& observation, Explanation& best, Explanation other) {
  if (is_better(observation, other.fit, best.fit)) best = std::move(other);
}

}  // namespace

// Either search may find sources that the other has missed, so each goes on from the other's.
Explanation fit_with_known_noise(Observation& observation, const Task& task, Budget& budget) {
  const double known = std::exchange(observation.known_noise, 0);
  Explanation learned = fit_sources(observation, task, budget);
  observation.known_noise = known;
  if (known == 0 || budget.out_of_time()) return learned;

  Explanation told = learned.gross ? fit_sources(observation, task, budget)
                                   : resume_search(learned, observation, task, budget);
  const auto is_outdone = [&] {
    const bool shows_more = told.fit.model.size() > learned.fit.model.size();
    return is_better(observation, learned.fit, told.fit,
                     shows_more ? policy::kShownSourceOdds : policy::kWrongNoiseOdds);
  };
  if (!learned.gross && (!is_verified(observation, learned.fit) || is_outdone()))
    keep_better(observation, told, fit_sources(observation, task, budget));

  observation.known_noise = 0;
  if (!told.gross && told.fit.model.size() > learned.fit.model.size())
    keep_better(observation, learned, resume_search(told, observation, task, budget));
  observation.known_noise = known;
  if (!is_outdone()) return told;
  if (known_noise_cost(observation, learned.fit.model) > policy::kWrongNoiseOdds)
    observation.known_noise = 0;
  return learned;
}

Explanation prefer_at_most(int limit, Explanation found, const Observation& observation, Task task,
                           Budget& budget) {
  if (limit == 0 || found.fit.model.sources() <= limit || budget.out_of_time()) return found;
  task.most = limit;
  Explanation few = fit_sources(observation, task, budget);
  const bool is_sound = few.fit.passes_test && !few.gross && few.fit.model.sources() == limit;
  if (is_sound && !is_better(observation, found.fit, few.fit, policy::kExcessOdds)) return few;
  return found;
}

}  // namespace vernier::fit
