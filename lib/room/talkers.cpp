#include "room/talkers.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "room/policy.h"

namespace vernier::room {
namespace {

using Floats = Eigen::VectorXf;

// Less of an onset than this does not help to place a talker.
constexpr float kLeastShare = 0.03F;

// A rival gains this share of what the talker does, from the same onsets.
constexpr float kRivalShare = 0.9F;
constexpr std::size_t kMostRivals = 8;

double saturated(double nats) {
  return kSaturation * std::log1p(std::max(nats, 0.0) / kSaturation);
}

// A new talker must gain more than any echo could. One who is known need only beat a usual echo.
enum class Standard : std::uint8_t { kNew, kKnown };

// Takes talkers out of the onsets one by one, the surest first.
class Search {
 public:
  Search(Ear& ear, const Directions& directions, std::uint64_t first, const MustStop& must_stop)
      : ear_(ear),
        first_(std::ranges::upper_bound(ear.onsets(), first, {}, &Onset::end) -
               ear.onsets().begin()),
        directions_(directions),
        all_(directions.all()),
        gains_(ear.survey(all_, must_stop)),
        shares_(Gains::Zero(gains_.rows(), gains_.cols())),
        moments_(gains_.cols()) {
    for (Index t = 0; t < gains_.cols(); ++t) share_out(t);
  }

  /// Adds the next to the list, unless it spoke only before the window. False if none is left.
  bool add_next(Standard standard, std::vector<Talker>& talkers) {
    const Floats weights = weights_by(standard);
    Index best = 0;
    const double least = standard == Standard::kNew ? kLeastEvidence : kResumeEvidence;
    if (best_runs(weights, 0).maxCoeff(&best) < least) return false;
    if (const double evidence = best_runs(weights, first_)(best); evidence >= least) {
      talkers.push_back(locate(weights, best));
      talkers.back().evidence = evidence;
      talkers.back().may_be_echo = standard == Standard::kKnown;
    }
    take_out(best);
    return true;
  }

 private:
  struct Moment {
    float best = 0;  // gain
    Index peak = 0;  // the direction that has it
  };

  struct Voice {
    Index direction;
    Floats echo;    // the most nats that its echo may gain, at each onset
    Floats bounce;  // the same by the floor or the ceiling
  };

  void share_out(Index t) {
    Moment& moment = moments_[t];
    moment.best = gains_.col(t).maxCoeff(&moment.peak);
    const auto slack = static_cast<float>(kSlack + kSlackShare * std::max(moment.best, 0.0F));
    shares_.col(t) = ((gains_.col(t).array() - moment.best) / slack).max(-30).exp();
    // What an onset gives to all directions alike is evidence for none.
    shares_.col(t).array() -= shares_.col(t).mean();
  }

  // An echo follows its talker at once, so what a talker has just gained may be heard again from
  // elsewhere. A second talker also begins at moments of its own.
  Floats weights_by(Standard standard) const {
    const double chance = kChance * std::log(static_cast<double>(all_.size()));
    Floats weights(gains_.cols());
    for (Index t = 0; t < weights.size(); ++t) {
      const Direction& peak = all_[moments_[t].peak];
      double echo = 0;
      for (const Voice& voice : voices_) {
        const Direction& direction = all_[voice.direction];
        const Floats& most = directions_.may_bounce(direction, peak) ? voice.bounce : voice.echo;
        echo = std::max<double>(echo, directions_.are_one(direction, peak) ? HUGE_VAL : most(t));
      }
      if (standard == Standard::kKnown) echo *= kUsualEcho;
      weights(t) = static_cast<float>(saturated(moments_[t].best - chance - echo));
    }
    return weights;
  }

  // A talker may speak for only a part of the window, so each direction has its best run of
  // onsets, by Kadane's method.
  Floats best_runs(const Floats& weights, Index first) const {
    Floats run = Floats::Zero(gains_.rows());
    Floats best = run;
    const auto toll = static_cast<float>(kForgetting * ear_.plan().stride_s);
    for (Index t = first; t < gains_.cols(); ++t) {
      run = (weights(t) * shares_.col(t).array() + run.array() - toll).max(0);
      best = best.cwiseMax(run);
    }
    for (const Voice& voice : voices_) {
      for (Index d = 0; d < best.size(); ++d) {
        if (best(d) > 0 && directions_.are_one(all_[voice.direction], all_[d])) best(d) = 0;
      }
    }
    return best;
  }

  Talker locate(Floats weights, Index near) const {
    for (Index t = 0; t < weights.size(); ++t)
      weights(t) =
          t >= first_ && weights(t) > 0 && shares_(near, t) > kLeastShare ? shares_(near, t) : 0;
    const Floats coarse = gains_ * weights;
    Index top = near;
    for (Index d = 0; d < coarse.size(); ++d) {
      if (coarse(d) > coarse(top) && directions_.lobes_between(all_[d], all_[near]) < 0.5) top = d;
    }
    const std::vector<Direction> around = directions_.around(all_[top]);
    const Floats fine = ear_.listen(around, weights) * weights;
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
    add_times(weights.cwiseProduct(gains_.row(top).transpose()).cwiseMax(0), talker);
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

  Floats ringing(Floats gains, double seconds) const {
    const OnsetPlan& plan = ear_.plan();
    const double per_snapshot = 2 * plan.stride_s / static_cast<double>(plan.frame) / seconds;
    for (Index t = 1; t < gains.size(); ++t) {
      const auto since = static_cast<double>(ear_.onsets()[t].end - ear_.onsets()[t - 1].end);
      gains(t) =
          std::max(gains(t), gains(t - 1) * static_cast<float>(std::exp(-per_snapshot * since)));
    }
    return gains;
  }

  // The one steady stretch that has the same mean and spread as the talker's gains.
  void add_times(const Floats& gains, Talker& talker) const {
    Eigen::ArrayXd times(gains.size());
    for (Index t = 0; t < times.size(); ++t) times(t) = static_cast<double>(ear_.onsets()[t].end);
    const Eigen::ArrayXd shares = gains.cast<double>() / (gains.sum() + 1e-30);
    const double last = times(times.size() - 1);
    const double mean = last + (shares * (times - last)).sum();
    const double reach = std::min({std::sqrt(3 * (shares * (times - mean).square()).sum()),
                                   last - mean, mean - times(first_)});
    talker.start = std::max(mean - reach - static_cast<double>(ear_.plan().frame), 0.0);
    talker.end = mean + reach;
  }

  void take_out(Index talker) {
    const Floats own = gains_.row(talker).cwiseMax(0);
    const Floats echo = kEchoShare * ringing(own, kEchoSeconds);
    voices_.push_back(
        {talker, echo, (kFloorEchoShare * ringing(own, kFloorEchoSeconds)).cwiseMax(echo)});
    ear_.grant(all_[talker], own);
    const Gains left = ear_.listen(all_, own);
    for (Index t = 0; t < own.size(); ++t) {
      if (own(t) == 0) continue;
      gains_.col(t) = left.col(t);
      share_out(t);
    }
  }

  Ear& ear_;
  Index first_;  // of the onsets that are within the window
  const Directions& directions_;
  std::vector<Direction> all_;
  Gains gains_;
  Gains shares_;  // that each direction has in each onset
  std::vector<Moment> moments_;
  std::vector<Voice> voices_;
};

}  // namespace

Hearing find_talkers(Ear& ear, const Directions& directions, std::uint64_t first, std::size_t most,
                     const MustStop& must_stop) {
  if (ear.onsets().empty()) return {};
  Search search(ear, directions, first, must_stop);
  std::vector<Talker> talkers;
  for (const Standard standard : {Standard::kNew, Standard::kKnown}) {
    while (talkers.size() < most && (talkers.empty() || !must_stop())) {
      if (!search.add_next(standard, talkers)) break;
    }
  }
  // A talker who fits well proves the array right, whatever else is heard.
  const bool is_unexplained =
      std::ranges::none_of(talkers, [](const Talker& talker) { return talker.fit > kGoodFit; }) &&
      ear.repeated() > std::max(ear.granted() + kUnexplainedShare, kMostRepeatedNoise);
  return {std::move(talkers), is_unexplained};
}

}  // namespace vernier::room
