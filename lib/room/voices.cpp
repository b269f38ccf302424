#include "room/voices.h"

#include <algorithm>
#include <cmath>

#include "room/policy.h"

namespace vernier::room {

Timeline::Timeline(const Ear& ear, std::uint64_t first)
    : onsets_(ear.onsets()),
      plan_(ear.plan()),
      first_(std::ranges::upper_bound(onsets_, first, {}, &Onset::end) - onsets_.begin()) {}

float Timeline::toll() const { return static_cast<float>(kForgetting * plan_.stride_s); }

// Since the onset before.
float Timeline::fading(Index onset, double seconds) const {
  const auto snapshots = static_cast<double>(onsets_[onset].end - onsets_[onset - 1].end);
  const double strides = 2 * snapshots / static_cast<double>(plan_.frame);
  return static_cast<float>(std::exp(-std::min(strides * plan_.stride_s / seconds, 30.0)));
}

// A fan gains in every frame, so its gains do not tell when an echo is due. What counts is how far
// they rise above its usual.
Floats Timeline::rises_of(const Floats& gains) const {
  std::vector<float> sorted(gains.begin(), gains.end());
  const auto low = sorted.begin() + std::ssize(sorted) / 4;
  std::ranges::nth_element(sorted, low);
  return (gains.array() - static_cast<float>(kSteadyScatter) * *low).max(0);
}

Floats Timeline::ringing(Floats most, double seconds) const {
  for (Index t = 1; t < most.size(); ++t)
    most(t) = std::max(most(t), most(t - 1) * fading(t, seconds));
  return most;
}

Floats Timeline::echoes_of(const Floats& gains) const {
  return ringing(kEchoShare * rises_of(gains), kEchoSeconds);
}

// They come within the same frame, and together can be as loud as the talker. So either may win any
// onset, and a bounce may also be heard just before its talker is.
Floats Timeline::bounces_of(const Floats& gains) const {
  Floats most = ringing(kBounceShare * rises_of(gains), kBounceSeconds);
  for (Index t = most.size() - 1; t > 0; --t)
    most(t - 1) = std::max(most(t - 1), most(t) * fading(t, kBounceSeconds));
  return most;
}

double Timeline::evidence(const Voice& voice, const Floats& echoes) const {
  const Floats nats = weights_of(voice.surplus - echoes).cwiseProduct(voice.shares);
  float run = 0;
  float best = 0;
  for (Index t = first_; t < nats.size(); ++t) {
    run = std::max(run + nats(t) - toll(), 0.0F);
    best = std::max(best, run);
  }
  return best;
}

std::array<double, 2> Timeline::stretch_of(const Floats& gains) const {
  Eigen::ArrayXd times(gains.size());
  for (Index t = 0; t < times.size(); ++t) times(t) = static_cast<double>(onsets_[t].end);
  const Eigen::ArrayXd shares = gains.cast<double>() / (gains.sum() + 1e-30);
  const double last = times(times.size() - 1);
  const double mean = last + (shares * (times - last)).sum();
  const double reach = std::min(
      {std::sqrt(3 * (shares * (times - mean).square()).sum()), last - mean, mean - times(first_)});
  return {std::max(mean - reach - static_cast<double>(plan_.frame), 0.0), mean + reach};
}

Floats weights_of(const Floats& nats) {
  return kSaturation * (nats.array().max(0) / kSaturation).log1p();
}

}  // namespace vernier::room
