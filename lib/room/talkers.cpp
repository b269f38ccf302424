#include "room/talkers.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "room/delays.h"
#include "room/policy.h"
#include "room/voices.h"

namespace vernier::room {
namespace {

// Less of an onset than this does not help to place a talker.
constexpr float kLeastShare = 0.03F;

// A rival gains this share of what the talker does, from the same onsets.
constexpr float kRivalShare = 0.9F;
constexpr std::size_t kMostRivals = 8;

constexpr std::size_t kMostVoices = 24;

// Takes voices out of the onsets one by one, the surest first.
class Search {
 public:
  Search(Ear& ear, const Directions& directions, std::vector<Direction> all, std::uint64_t first)
      : ear_(ear),
        timeline_(ear, first),
        directions_(directions),
        all_(std::move(all)),
        gains_(ear.gains(Floats::Ones(std::ssize(ear.onsets())))),
        shares_(Gains::Zero(gains_.rows(), gains_.cols())),
        surplus_(gains_.cols()),
        echoes_(Floats::Zero(gains_.cols())),
        is_taken_(all_.size()) {
    for (Index t = 0; t < gains_.cols(); ++t) share_out(t);
  }

  std::size_t voices() const { return voices_.size(); }

  /// Finds one with the `least` evidence, beyond this share of the strongest echoes, if any is
  /// left.
  bool take_next(double echo_share, double least) {
    const Floats echoes = static_cast<float>(echo_share) * echoes_;
    const Floats weights = weights_of(surplus_ - echoes);
    Index best = 0;
    if (best_runs(weights).maxCoeff(&best) < least) return false;
    const Voice& voice = voices_.emplace_back(
        Voice{all_[best], gains_.row(best).cwiseMax(0), shares_.row(best), surplus_, echoes_});
    const bool is_within = timeline_.evidence(voice, echoes) >= least;
    located_.push_back(is_within ? std::optional(locate(weights, best)) : std::nullopt);
    take_out(voice, best);
    return true;
  }

  // A new talker must gain more than any echo could. One who is known need only beat a usual echo.
  std::vector<Talker> talkers() const {
    const std::vector<std::size_t> origins = find_origins();
    std::vector<Talker> talkers;
    for (std::size_t v = 0; v < voices_.size(); ++v) {
      std::optional<Talker> talker = located_[v];
      if (!talker || origins[v] != v) continue;
      const Voice& voice = voices_[v];
      Floats echoes = voice.echoes;
      double by_echoes = 0;
      for (std::size_t o = 0; o < voices_.size(); ++o) {
        const Voice& other = voices_[o];
        if (o == v) continue;
        if (origins[o] == v)
          by_echoes = std::max(by_echoes, timeline_.evidence(other, other.echoes));
        if (directions_.may_bounce(other.direction, talker->direction))
          echoes = echoes.cwiseMax(timeline_.bounces_of(other.gains));
      }
      // A bounce that surely repeats it is evidence for it.
      talker->evidence = std::max(timeline_.evidence(voice, echoes), by_echoes);
      talker->may_be_echo = talker->evidence < kLeastEvidence;
      if (talker->may_be_echo) talker->evidence = timeline_.evidence(voice, kUsualEcho * echoes);
      if (!talker->may_be_echo || talker->evidence >= kResumeEvidence)
        talkers.push_back(*std::move(talker));
    }
    return talkers;
  }

 private:
  // For each voice, the one whose bounce it most surely is, or else itself.
  std::vector<std::size_t> find_origins() const {
    std::vector<std::optional<Beam>> beams(voices_.size());
    const auto beam_of = [&](std::size_t v) -> const Beam& {
      std::optional<Beam>& beam = beams[v];
      return beam ? *beam : beam.emplace(beam_toward(ear_, voices_[v].direction));
    };
    std::vector<std::size_t> origins;
    for (std::size_t v = 0; v < voices_.size(); ++v) {
      origins.push_back(v);
      double surest = kSureRepetition;
      const Floats weights = weights_of(voices_[v].gains);
      for (std::size_t o = 0; o < voices_.size(); ++o) {
        if (o == v || !directions_.may_bounce(voices_[o].direction, voices_[v].direction)) continue;
        const double sureness = repetition(ear_, beam_of(o), beam_of(v), weights);
        if (sureness > surest) origins[v] = o;
        surest = std::max(surest, sureness);
      }
    }
    return origins;
  }

  void share_out(Index t) {
    Index peak = 0;
    const float best = gains_.col(t).maxCoeff(&peak);
    const double chance = kChance * std::log(static_cast<double>(all_.size()));
    surplus_(t) = is_taken_[peak] ? 0 : best - static_cast<float>(chance);
    if (surplus_(t) <= 0) return;
    const auto slack = static_cast<float>(kSlack + kSlackShare * best);
    shares_.col(t) = ((gains_.col(t).array() - best) / slack).max(-30).exp();
    // What an onset gives to all directions alike is evidence for none.
    shares_.col(t).array() -= shares_.col(t).mean();
  }

  // A talker may speak for only a part of the window, so each direction has its best run of
  // onsets, by Kadane's method.
  Floats best_runs(const Floats& weights) const {
    Floats run = Floats::Zero(gains_.rows());
    Floats best = run;
    for (Index t = 0; t < gains_.cols(); ++t) {
      run = (weights(t) * shares_.col(t).array() + run.array() - timeline_.toll()).max(0);
      best = best.cwiseMax(run);
    }
    for (Index d = 0; d < best.size(); ++d) {
      if (is_taken_[d]) best(d) = 0;
    }
    return best;
  }

  Talker locate(Floats weights, Index near) const {
    for (Index t = 0; t < weights.size(); ++t)
      weights(t) = t >= timeline_.first() && weights(t) > 0 && shares_(near, t) > kLeastShare
                       ? shares_(near, t)
                       : 0;
    const Floats coarse = gains_ * weights;
    Index top = near;
    for (Index d = 0; d < coarse.size(); ++d) {
      if (coarse(d) > coarse(top) && directions_.lobes_between(all_[d], all_[near]) < 0.5) top = d;
    }
    const std::vector<Direction> around = directions_.around(all_[top]);
    const Floats fine = ear_.gains_toward(around, weights) * weights;
    const float highest = fine.maxCoeff();
    // Their mean lies between them if the weights reach over about one step.
    const float slack = std::max((highest - fine.minCoeff()) / 25, 1e-6F);
    Place sum{};
    for (Index d = 0; d < fine.size(); ++d)
      sum = sum + std::exp((fine(d) - highest) / slack) * around[d];

    Talker talker{directions_.nearest(sum)};
    double cells = 0;
    for (Index t = 0; t < weights.size(); ++t) {
      for (const std::size_t bin : ear_.onsets()[t].bins) {
        cells += weights(t);
        talker.spacing += weights(t) * square(ear_.plan().spacing_at(bin));
      }
    }
    talker.spacing = std::sqrt(talker.spacing / cells);
    talker.fit = highest / cells;
    talker.rivals = rivals_of(top, coarse);
    const auto [start, end] =
        timeline_.stretch_of(weights.cwiseProduct(gains_.row(top).transpose()).cwiseMax(0));
    talker.start = start;
    talker.end = end;
    return talker;
  }

  std::vector<Direction> rivals_of(Index top, Floats gains) const {
    const float least = kRivalShare * gains(top);
    std::vector<Direction> rivals;
    while (least > 0) {
      for (Index d = 0; d < gains.size(); ++d) {
        if (gains(d) > least && directions_.lobes_between(all_[d], all_[top]) < 1) gains(d) = 0;
      }
      if (gains.maxCoeff(&top) <= least || rivals.size() == kMostRivals) break;
      rivals.push_back(all_[top]);
    }
    return rivals;
  }

  void take_out(const Voice& voice, Index direction) {
    for (std::size_t d = 0; d < all_.size(); ++d) {
      if (directions_.are_one(voice.direction, all_[d])) is_taken_[d] = true;
    }
    echoes_ = echoes_.cwiseMax(timeline_.echoes_of(voice.gains));
    ear_.grant(direction, voice.gains);
    const Gains left = ear_.gains(voice.gains);
    for (Index t = 0; t < left.cols(); ++t) {
      if (voice.gains(t) != 0) gains_.col(t) = left.col(t);
      share_out(t);
    }
  }

  Ear& ear_;
  Timeline timeline_;
  const Directions& directions_;
  std::vector<Direction> all_;
  Gains gains_;
  Gains shares_;    // that each direction has in each onset
  Floats surplus_;  // and the next, as a voice's
  Floats echoes_;
  std::vector<bool> is_taken_;  // for each direction
  std::vector<Voice> voices_;
  std::vector<std::optional<Talker>> located_;  // of each, unless it spoke only before the window
};

// A talker who fits well proves the array right, whatever else is heard.
bool leaves_unexplained(const Ear& ear, const std::vector<Talker>& talkers) {
  if (std::ranges::any_of(talkers, [](const Talker& talker) { return talker.fit > kGoodFit; }))
    return false;
  const bool has_begun = std::ranges::any_of(ear.onsets(), [&](const Onset& onset) {
    return static_cast<double>(onset.bins.size()) >
           kBroadOnset * static_cast<double>(ear.plan().bins);
  });
  return ear.repeated() > std::max(ear.granted() + kUnexplainedShare,
                                   has_begun ? kRepeatedInSpeech : kRepeatedInNoise);
}

}  // namespace

Hearing find_talkers(const Microphones& microphones, const OnsetPlan& plan, const Onsets& onsets,
                     const Directions& directions, std::uint64_t first, std::size_t most,
                     const MustStop& must_stop) {
  if (onsets.empty()) return {};
  std::vector<Direction> all = directions.all();
  Ear ear(microphones, plan, onsets, all, must_stop);
  Search search(ear, directions, std::move(all), first);
  // The second round finds what the loudest echoes would hide.
  for (const auto& [echo_share, least] : {std::pair(1.0, kLeastEvidence), {0.0, kResumeEvidence}}) {
    while (search.voices() < kMostVoices && (search.voices() == 0 || !must_stop())) {
      if (!search.take_next(echo_share, least)) break;
    }
  }
  std::vector<Talker> talkers = search.talkers();
  std::ranges::stable_sort(talkers, std::greater(), [](const Talker& talker) {
    return std::pair(!talker.may_be_echo, talker.evidence);
  });
  talkers.resize(std::min(talkers.size(), most));
  // Some direction explains any phase between two microphones.
  const bool is_unexplained = microphones.places.size() > 2 && leaves_unexplained(ear, talkers);
  return {std::move(talkers), is_unexplained};
}

}  // namespace vernier::room
