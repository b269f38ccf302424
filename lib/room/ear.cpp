#include "room/ear.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/beams.h"
#include "numeric/phasor.h"
#include "room/ear_kernels.h"
#include "room/policy.h"

namespace vernier::room {

// The steering vectors of many directions, which go up the band one bin at a time.
class Ear::Steering {
 public:
  Steering(const Ear& ear, std::span<const Direction> directions)
      : sensors_(ear.microphones_.places.size()),
        odds_((directions.size() + kStrip - 1) / kStrip * kStrip),
        penalties_(odds_.size()),
        waves_(2 * sensors_ * odds_.size()),
        turns_(waves_.size()),
        beams_(waves_.size()) {
    for (std::size_t d = 0; d < directions.size(); ++d) {
      std::size_t at = 2 * sensors_ * (d - d % kStrip) + d % kStrip;
      for (const Place& place : ear.microphones_.places) {
        const double ahead = dot(place, directions[d]);
        put(phasor(ahead * ear.plan_.first_spacing), &waves_[at]);
        put(phasor(ahead * ear.plan_.spacing_per_bin), &turns_[at]);
        at += 2 * kStrip;
      }
    }
  }

  /// The directions, and those that fill the last strip.
  Index rows() const { return std::ssize(odds_); }

  void go_to(std::size_t bin, const Whitener& whitener) {
    if (std::exchange(has_beams_, true) && bin == bin_) return;
    for (; bin_ < bin; ++bin_) turn_strips(waves_, turns_.data());
    whiten_strips(waves_.data(), whitener.rows().data(), sensors_, static_cast<float>(kDirectShare),
                  beams_.data(), penalties_);
  }

  /// The log-likelihood of a cell of this bin under each direction, over that as diffuse sound.
  std::span<const float> odds_of(std::span<const std::complex<float>> values) {
    std::ranges::fill(odds_, 0);
    add_beam_powers(beams_.data(), values, odds_);
    powers_to_odds(odds_, penalties_.data(), sensors_);
    return odds_;
  }

 private:
  static void put(Complex value, float* entry) {
    entry[0] = static_cast<float>(value.real());
    entry[kStrip] = static_cast<float>(value.imag());
  }

  std::size_t sensors_;
  std::size_t bin_ = 0;
  bool has_beams_ = false;
  std::vector<float> odds_;
  std::vector<float> penalties_;
  std::vector<float> waves_;
  std::vector<float> turns_;  // from one bin to the next
  std::vector<float> beams_;
};

Ear::Ear(const Microphones& microphones, const OnsetPlan& plan, const Onsets& onsets)
    : microphones_(microphones), plan_(plan), onsets_(onsets), bins_(plan.bins) {
  values_.reserve(cells_in(onsets) * microphones.places.size());
  plain_.reserve(values_.capacity());
  for (Index t = 0; t < std::ssize(onsets); ++t) {
    const Onset& onset = onsets[t];
    const std::size_t width = onset.parts.size() / onset.bins.size();
    for (std::size_t c = 0; c < onset.bins.size(); ++c) {
      Bin& bin = bins_[onset.bins[c]];
      if (!bin.whitener) bin.whitener.emplace(microphones.places, plan.spacing_at(onset.bins[c]));
      add_cell(t, &onset.parts[c * width], bin);
    }
  }
}

// It is left out if only channels that do not work have heard it.
void Ear::add_cell(Index onset, const std::int16_t* parts, Bin& bin) {
  const Index m = std::ssize(microphones_.channels);
  Vector cell(m);
  for (Index i = 0; i < m; ++i) {
    const std::int16_t* part = parts + 2 * microphones_.channels[i];
    cell(i) = times(Complex(part[0], part[1]), microphones_.factors[i]);
  }
  if (!std::isnormal(cell.squaredNorm())) return;
  cell *= 1 / cell.norm();
  plain_.insert(plain_.end(), cell.begin(), cell.end());
  const Whitener& whitener = bin.whitener.value();
  whitener.apply({cell.data(), microphones_.channels.size()});
  // Under a covariance C, a shape x has the likelihood 1 / (det C * (xᴴ C⁻¹ x)^m).
  const double as_hiss = whitener.log_det() + static_cast<double>(m) * std::log(cell.squaredNorm());
  bin.cells.push_back({onset, values_.size(), static_cast<float>(std::max(as_hiss, 0.0))});
  cell *= 1 / cell.norm();
  values_.insert(values_.end(), cell.begin(), cell.end());
}

std::span<const std::complex<float>> Ear::values_of(const Cell& cell) const {
  return std::span(values_).subspan(cell.first, microphones_.places.size());
}

Gains Ear::survey(std::span<const Direction> directions, const MustStop& must_stop) {
  Steering steering(*this, directions);
  Gains gains = Gains::Zero(steering.rows(), std::ssize(onsets_));
  const float log_count = std::log(static_cast<float>(directions.size()));
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    if (must_stop()) bins_[b].cells.clear();
    for (Cell& cell : bins_[b].cells) {
      steering.go_to(b, bins_[b].whitener.value());
      const std::span<const float> odds = steering.odds_of(values_of(cell));
      // A direction must beat diffuse sound, the microphones' hiss, and an echo from anywhere.
      cell.background =
          std::max(log_sum(odds.first(directions.size())) - log_count, cell.background);
      add_gains(odds, cell.background, cell.free / 2, gains.col(cell.onset).data());
    }
  }
  gains.conservativeResize(std::ssize(directions), Eigen::NoChange);
  return gains;
}

Gains Ear::listen(std::span<const Direction> directions, const Eigen::VectorXf& weights) const {
  Steering steering(*this, directions);
  Gains gains = Gains::Zero(steering.rows(), std::ssize(onsets_));
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    for (const Cell& cell : bins_[b].cells) {
      if (weights(cell.onset) == 0) continue;
      steering.go_to(b, bins_[b].whitener.value());
      add_gains(steering.odds_of(values_of(cell)), cell.background, cell.free / 2,
                gains.col(cell.onset).data());
    }
  }
  return gains.topRows(std::ssize(directions));
}

// By expectation-maximization. A cell's likelihood is 1 - free + free * (1 - share + share *
// ratio).
void Ear::grant(const Direction& talker, const Eigen::VectorXf& weights) {
  constexpr int kRounds = 8;
  constexpr float kMostOdds = 30;
  struct Claim {
    float* free;
    float ratio;

    float likelihood(float share) const { return 1 + *free * share * (ratio - 1); }
  };
  std::vector<std::vector<Claim>> claims(onsets_.size());
  Steering steering(*this, std::span(&talker, 1));
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    for (Cell& cell : bins_[b].cells) {
      if (weights(cell.onset) == 0) continue;
      steering.go_to(b, bins_[b].whitener.value());
      const float odds = steering.odds_of(values_of(cell))[0] - cell.background;
      claims[cell.onset].push_back({&cell.free, std::exp(std::clamp(odds, -kMostOdds, kMostOdds))});
    }
  }
  for (const std::vector<Claim>& onset : claims) {
    float share = 0.5;
    for (int round = 0; round < kRounds && !onset.empty(); ++round) {
      float own = 0;
      float others = 1;  // as if one more cell were not the talker's, so that some are always left
      for (const Claim& claim : onset) {
        own += *claim.free * share * claim.ratio / claim.likelihood(share);
        others += *claim.free * (1 - share) / claim.likelihood(share);
      }
      share = own / (own + others);
    }
    for (const Claim& claim : onset) *claim.free *= (1 - share) / claim.likelihood(share);
  }
}

double Ear::granted() const {
  double granted = 0;
  double cells = 0;
  for (const Bin& bin : bins_) {
    for (const Cell& cell : bin.cells) granted += 1 - cell.free;
    cells += static_cast<double>(bin.cells.size());
  }
  return granted / std::max(cells, 1.0);
}

// Whitening makes the microphones' hiss alike from cell to cell, which at first it is not at all.
double Ear::repeated() const { return std::min(likeness(values_), 2 * likeness(plain_)); }

// Chance gives two cells 1 / m, and its scatter is taken off three times. Frames that overlap are
// alike anyway.
double Ear::likeness(const std::vector<std::complex<float>>& values) const {
  const double chance = 1 / static_cast<double>(microphones_.places.size());
  double sum = 0;
  double pairs = 0;
  for (const Bin& bin : bins_) {
    for (std::size_t c = 1; c < bin.cells.size(); ++c) {
      const Cell& cell = bin.cells[c];
      const Cell& before = bin.cells[c - 1];
      if (onsets_[cell.onset].end - onsets_[before.onset].end < plan_.frame) continue;
      std::complex<float> product;
      for (std::size_t i = 0; i < microphones_.places.size(); ++i)
        product += values[cell.first + i] * std::conj(values[before.first + i]);
      sum += (std::norm(product) - chance) / (1 - chance);
      ++pairs;
    }
  }
  return (sum - 3 * std::sqrt(pairs) * 2 * chance) / std::max(pairs, 1.0);
}

}  // namespace vernier::room
