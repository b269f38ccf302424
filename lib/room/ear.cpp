#include "room/ear.h"

#include <algorithm>
#include <cmath>

#include "room/ear_kernels.h"
#include "room/steering.h"

namespace vernier::room {

Ear::Ear(const Microphones& microphones, const OnsetPlan& plan, const Onsets& onsets,
         std::span<const Direction> directions, const MustStop& must_stop)
    : microphones_(microphones),
      plan_(plan),
      onsets_(onsets),
      directions_(std::ssize(directions)),
      bins_(plan.bins) {
  const std::size_t cells = cells_in(onsets);
  const std::size_t every = cells * directions.size() / kMostRatios + 1;
  values_.reserve((cells / every + 1) * microphones.places.size());
  plain_.reserve(values_.capacity());
  std::size_t passed = 0;
  for (Index t = 0; t < std::ssize(onsets); ++t) {
    const Onset& onset = onsets[t];
    const std::size_t width = onset.parts.size() / onset.bins.size();
    for (std::size_t c = 0; c < onset.bins.size(); ++c) {
      if (passed++ % every != 0) continue;
      Bin& bin = bins_[onset.bins[c]];
      if (!bin.whitener) {
        bin.whitener.emplace(microphones.places, plan.spacing_at(onset.bins[c]));
        bin.cylindrical_whitener.emplace(microphones.places, plan.spacing_at(onset.bins[c]),
                                         kCylindrical);
      }
      add_cell(t, &onset.parts[c * width], bin);
    }
  }
  survey(directions, must_stop);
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
  // Under a covariance C, a shape x has the likelihood 1 / (det C * (xᴴ C⁻¹ x)^m).
  const auto cost_under = [m](const Whitener& whitener, Vector& shape) {
    whitener.apply({shape.data(), static_cast<std::size_t>(m)});
    return whitener.log_det() + static_cast<double>(m) * std::log(shape.squaredNorm());
  };
  Vector copy = cell;
  const double if_cylindrical = cost_under(bin.cylindrical_whitener.value(), copy);
  const double as_hiss = cost_under(bin.whitener.value(), cell);
  const double background = std::max({as_hiss, as_hiss - if_cylindrical, 0.0});
  bin.cells.push_back({onset, std::ssize(values_) / m, static_cast<float>(background)});
  cell *= 1 / cell.norm();
  values_.insert(values_.end(), cell.begin(), cell.end());
}

std::span<const std::complex<float>> Ear::values_of(const Cell& cell) const {
  return std::span(values_).subspan(cell.number * microphones_.places.size(),
                                    microphones_.places.size());
}

void Ear::survey(std::span<const Direction> directions, const MustStop& must_stop) {
  Steering steering(microphones_.places, plan_, directions);
  ratios_.resize(static_cast<Index>(steering.size()),
                 std::ssize(values_) / std::ssize(microphones_.places));
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    if (must_stop()) bins_[b].cells.clear();
    for (Cell& cell : bins_[b].cells) {
      auto ratios = ratios_.col(cell.number);
      const std::span odds(ratios.data(), steering.size());
      steering.go_to(b, bins_[b].whitener.value());
      steering.weigh(values_of(cell), odds);
      const float highest = highest_of(odds);
      odds_to_ratios(odds, highest);
      // A direction must beat either ambience, the microphones' hiss, and an echo from anywhere.
      cell.background =
          std::max(highest + std::log(ratios.head(directions_).mean()), cell.background);
      ratios *= std::exp(std::max(highest - cell.background, -30.0F));
    }
  }
}

Gains Ear::gains(const Eigen::VectorXf& weights) const {
  Gains gains = Gains::Zero(ratios_.rows(), std::ssize(onsets_));
  for (const Bin& bin : bins_) {
    for (const Cell& cell : bin.cells) {
      if (weights(cell.onset) == 0) continue;
      add_gains({ratios_.col(cell.number).data(), static_cast<std::size_t>(ratios_.rows())},
                cell.free / 2, gains.col(cell.onset).data());
    }
  }
  return gains.topRows(directions_);
}

Gains Ear::gains_toward(std::span<const Direction> others, const Eigen::VectorXf& weights) const {
  Steering steering(microphones_.places, plan_, others);
  std::vector<float> odds(steering.size());
  Gains gains = Gains::Zero(std::ssize(odds), std::ssize(onsets_));
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    for (const Cell& cell : bins_[b].cells) {
      if (weights(cell.onset) == 0) continue;
      steering.go_to(b, bins_[b].whitener.value());
      steering.weigh(values_of(cell), odds);
      odds_to_ratios(odds, cell.background);
      add_gains(odds, cell.free / 2, gains.col(cell.onset).data());
    }
  }
  return gains.topRows(std::ssize(others));
}

// By expectation-maximization. A cell's likelihood is 1 - free + free * (1 - share + share *
// ratio).
void Ear::grant(Index talker, const Eigen::VectorXf& weights) {
  constexpr int kRounds = 8;
  struct Claim {
    float* free;
    float ratio;

    float likelihood(float share) const { return 1 - *free * share + *free * share * ratio; }
  };
  std::vector<std::vector<Claim>> claims(onsets_.size());
  for (Bin& bin : bins_) {
    for (Cell& cell : bin.cells) {
      if (weights(cell.onset) != 0)
        claims[cell.onset].push_back({&cell.free, ratios_(talker, cell.number)});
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
  const std::size_t m = microphones_.places.size();
  const double chance = 1 / static_cast<double>(m);
  double sum = 0;
  double pairs = 0;
  for (const Bin& bin : bins_) {
    for (std::size_t c = 1; c < bin.cells.size(); ++c) {
      const Cell& cell = bin.cells[c];
      const Cell& before = bin.cells[c - 1];
      if (onsets_[cell.onset].end - onsets_[before.onset].end < plan_.frame) continue;
      std::complex<float> product;
      for (std::size_t i = 0; i < m; ++i)
        product += values[cell.number * m + i] * std::conj(values[before.number * m + i]);
      sum += (std::norm(product) - chance) / (1 - chance);
      ++pairs;
    }
  }
  return (sum - 3 * std::sqrt(pairs) * 2 * chance) / std::max(pairs, 1.0);
}

}  // namespace vernier::room
