#include "estimate/ml/explain.h"

#include <utility>

#include "estimate/ml/evidence.h"
#include "estimate/problem.h"

namespace vernier::ml {
namespace {

// An imperfect array has no end of faint ghosts, so the search for them pauses here.
constexpr int kFewFaint = 6;
constexpr int kAnyFaint = kMaxSources;

Fit better(Fit a, Fit b) { return b.score < a.score ? std::move(b) : std::move(a); }

bool beyond_doubt(const Observation& seen, const Fit& fit) {
  return plausible(seen, fit) && count_faint(fit.model) == 0;
}

std::optional<Fit> fit_from(Search& search, std::vector<Line> lines) {
  const Observation& seen = search.seen();
  if (lines.empty() || !seen.root || count_sources(lines) > search.most()) return std::nullopt;
  // No eigenvalue is below the noise, and the last pivot is near the least of them.
  const double noise = std::max(seen.root->diagonal().cwiseAbs2().minCoeff() / 2, seen.loading);
  const Fit start = settle(seen, trusting(seen, std::move(lines), noise));
  Fit fit = search.complete(start, kFewFaint);
  if (!beyond_doubt(seen, fit) && !seen.out_of_time()) return std::nullopt;
  return fit;
}

Fit fit_ideal(Search& search) {
  const auto from = [&](bool capon) {
    return search.complete(capon ? search.from_capon() : search.noise_only(), kFewFaint);
  };
  Fit fit = from(search.sparse());
  if (plausible(search.seen(), fit) || search.seen().out_of_time()) return fit;
  return better(std::move(fit), from(!search.sparse()));
}

// Directions come first and from the ideal fit: with free gains a search locks onto wrong ones.
Fit fit_imperfect(Search& search, const Model& ideal) {
  std::vector<Line> lines = ideal.lines;
  std::erase_if(lines, [&](const Line& line) { return is_faint(ideal, line); });
  const Observation& seen = search.seen();
  Fit start = settle(seen, doubting(seen, std::move(lines), ideal.noise));
  const int most_faint = start.model.ideal() ? 0 : kAnyFaint;
  search.refill();
  Fit fit = search.complete(std::move(start), most_faint);
  // Very unequal noise can pass for sources that no single removal gets rid of.
  if (search.wanted() != 0 || !hopeless(seen, fit) || seen.out_of_time()) return fit;
  Fit quiet = settle(seen, doubting(seen, {}, 1));
  return plausible(seen, quiet) ? better(std::move(fit), std::move(quiet)) : fit;
}

// With little noise, small sensor errors outweigh the directions, and the ideal fit may have taken
// wrong lobes to explain them. More noise hides the errors, and so gives another start.
Fit restarted(Search& search, Fit fit) {
  const Observation& seen = search.seen();
  if (fit.model.ideal() || !hopeless(seen, fit) || seen.out_of_time()) return fit;
  const Observation rough = seen.roughened();
  Search rough_search(rough, search.wanted());
  const Model start = fit_ideal(rough_search).model;
  Fit other = settle(seen, doubting(seen, start.lines, start.noise), fit.score);
  if (hopeless(seen, other) || !(other.score < fit.score)) return fit;
  search.refill();
  return search.complete(std::move(other), kAnyFaint);
}

// Where most distances are measured, a sidelobe falls short of its peak by at least about 2 / m.
bool may_be_sidelobe(const Observation& seen, const Fit& fit, const Line& line) {
  constexpr double kSafeMargin = 30;  // nats
  const auto m = static_cast<double>(seen.sensors());
  const double snr = m * line.power / fit.model.noise;
  return fit.worth * (snr - std::log1p(snr)) * 2 / m < kSafeMargin;
}

// When nothing explains the data, lines far below the strongest only patch up the misfit.
Fit leading_lines(const Observation& seen, Fit fit) {
  constexpr double kLeadingShare = 0.1;
  const double least = kLeadingShare * fit.model.strongest_power();
  if (std::erase_if(fit.model.lines, [&](const Line& line) { return line.power < least; }) == 0) {
    return fit;
  }
  return settle(seen, doubting(seen, fit.model.lines, fit.model.noise));
}

// For scenes that a greedy search gets wrong: other first choices, then swaps.
Fit fit_ideal_harder(Search& search, Fit best) {
  constexpr std::size_t kStarts = 4;
  const Observation& seen = search.seen();
  const auto polish = [&](Fit fit) {
    fit = search.complete(std::move(fit), kAnyFaint);
    if (plausible(seen, fit)) return fit;
    return better(fit, search.complete(search.swap(fit), kAnyFaint));
  };
  search.refill();
  best = better(best, polish(best));
  for (std::size_t rank = 1; rank < kStarts && !plausible(seen, best); ++rank) {
    if (seen.out_of_time()) break;
    if (auto start = search.grown(search.noise_only(), kInfinity, rank)) {
      best = better(std::move(best), polish(*std::move(start)));
    }
  }
  return best;
}

}  // namespace

Fit explain(Search& search, std::vector<Line> expected) {
  const Observation& seen = search.seen();
  if (auto warm = fit_from(search, std::move(expected))) return *std::move(warm);
  Fit ideal = fit_ideal(search);
  if (beyond_doubt(seen, ideal) || !seen.root || seen.out_of_time()) return ideal;

  Fit imperfect = restarted(search, fit_imperfect(search, ideal.model));
  if (seen.out_of_time()) return better(std::move(ideal), std::move(imperfect));
  if (plausible(seen, imperfect)) {
    // It may have found lines that the ideal search missed, and need no errors at all.
    const Model& found = imperfect.model;
    ideal = better(std::move(ideal), settle(seen, trusting(seen, found.lines, found.noise)));
  } else if (!plausible(seen, ideal)) {
    ideal = fit_ideal_harder(search, std::move(ideal));
  }
  Fit best = better(std::move(ideal), std::move(imperfect));
  return search.wanted() == 0 && hopeless(seen, best) ? leading_lines(seen, std::move(best)) : best;
}

std::optional<Rival> weigh_rivals(Search& search, Fit& fit) {
  constexpr double kAboutAsGood = 5;  // nats: odds of 150 to 1
  constexpr int kMostMoves = 16;
  const Observation& seen = search.seen();
  std::optional<Rival> rival;
  int moves = 0;
  search.refill();
  for (Index line = fit.model.line_count() - 1; line >= 0; --line) {
    const bool in_doubt = search.sparse() ? search.could_stand_elsewhere(fit, line)
                                          : may_be_sidelobe(seen, fit, fit.model.lines[line]);
    if (!in_doubt) continue;
    auto other = search.relocated(fit, line);
    if (!other || other->score > fit.score + kAboutAsGood) continue;
    rival = {fit.model.lines[line].frequency, other->model.lines.back().frequency};
    if (other->score < fit.score - 0.1 && ++moves < kMostMoves) {
      fit = *std::move(other);
      rival.reset();
      line = fit.model.line_count();
    }
  }
  return rival;
}

}  // namespace vernier::ml
