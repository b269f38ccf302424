#include "room/steering.h"

#include <algorithm>
#include <utility>

#include "numeric/beams.h"
#include "numeric/phasor.h"
#include "room/ear_kernels.h"
#include "room/policy.h"

namespace vernier::room {
namespace {

void put(Complex value, float* entry) {
  entry[0] = static_cast<float>(value.real());
  entry[kStrip] = static_cast<float>(value.imag());
}

}  // namespace

Steering::Steering(std::span<const Place> places, const OnsetPlan& plan,
                   std::span<const Place> directions)
    : sensors_(places.size()),
      penalties_((directions.size() + kStrip - 1) / kStrip * kStrip),
      waves_(2 * sensors_ * size()),
      turns_(waves_.size()),
      beams_(waves_.size()) {
  for (std::size_t d = 0; d < directions.size(); ++d) {
    std::size_t at = 2 * sensors_ * (d - d % kStrip) + d % kStrip;
    for (const Place& place : places) {
      const double ahead = dot(place, directions[d]);
      put(phasor(ahead * plan.first_spacing), &waves_[at]);
      put(phasor(ahead * plan.spacing_per_bin), &turns_[at]);
      at += 2 * kStrip;
    }
  }
}

void Steering::go_to(std::size_t bin, const Whitener& whitener) {
  if (std::exchange(has_beams_, true) && bin == bin_) return;
  for (; bin_ < bin; ++bin_) turn_strips(waves_, turns_.data());
  whiten_strips(waves_.data(), whitener.rows().data(), sensors_, static_cast<float>(kDirectShare),
                beams_.data(), penalties_);
}

void Steering::weigh(std::span<const std::complex<float>> cell, std::span<float> odds) const {
  std::ranges::fill(odds, 0);
  add_beam_powers(beams_.data(), cell, odds);
  powers_to_odds(odds, penalties_.data(), sensors_);
}

}  // namespace vernier::room
