#include "accumulate/history.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "accumulate/kernels/chunk.h"
#include "fail.h"
#include "numeric/circle.h"

namespace vernier {
namespace {

// A new stretch is up to an eighth of the window. Where windows hardly overlap it is up to a third
// of the hop, since ending more of them would slow the summing.
constexpr std::uint64_t kStepsPerWindow = 8;
constexpr std::uint64_t kStepsPerHop = 3;
constexpr std::uint64_t kLongestStep = 65536;

// A death shows only once a stretch has begun after it. Shorter ones cost little beside a filter
// bank, and in a cumulative window, where they end ever more rarely.
constexpr std::uint64_t kFineStepsPerWindow = 16;

// In fewer frames than this, chance would give much of a sub-band's coherence.
constexpr std::uint64_t kLeastFrames = 4;

// Under a Hann window the powers of neighbouring bins correlate by 4/9, and coherences by its
// square.
constexpr double kBandOverlap = 16.0 / 81;

using Products = History::Products;

std::size_t after(std::size_t channel, std::size_t steps, std::size_t sensors) {
  return channel + steps < sensors ? channel + steps : channel + steps - sensors;
}

std::size_t neighbours_of(std::size_t sensors) {
  return std::min(History::kNeighbours, sensors - 1);
}

void add_products(const WindowSums& sums, double sign, Products* products) {
  const std::size_t m = sums.channels.size();
  const auto row = [&](std::size_t i) { return &sums.pairs[i * (i + 1) / 2]; };
  for (std::size_t i = 0; i < m; ++i) {
    products[i].sum += sign * sums.channels[i].sum;
    products[i].energy += sign * row(i)[i].real();
    for (std::size_t k = 0; k < neighbours_of(m); ++k) {
      const std::size_t j = after(i, k + 1, m);
      products[i].next[k] += sign * (j < i ? row(i)[j] : std::conj(row(j)[i]));
    }
  }
}

void subtract_means(std::span<Products> products, double count) {
  const std::size_t m = products.size();
  for (std::size_t i = 0; i < m; ++i) {
    const Complex mean = products[i].sum / count;
    products[i].energy -= std::norm(mean) * count;
    for (std::size_t k = 0; k < neighbours_of(m); ++k) {
      products[i].next[k] -= times(mean, std::conj(products[after(i, k + 1, m)].sum));
    }
  }
}

// What two channels share beyond chance, over the sub-bands. Loud ones count for more. Each is a
// trial of its own, so many of them tell what few frames cannot.
class Agreement {
 public:
  // Of |product|²: its value, and the mean that chance gives, which also bounds its deviation.
  void add(double shared, double by_chance) {
    excess_ += shared - by_chance;
    variance_ += by_chance * (by_chance + 2 * kBandOverlap * last_);
    last_ = by_chance;
  }

  double sigmas() const { return variance_ > 0 ? excess_ / std::sqrt(variance_) : 0; }

 private:
  double excess_ = 0;
  double variance_ = 0;
  double last_ = 0;
};

}  // namespace

// A detection is a window of its own, and so has no history.
History::History(const StreamSettings& settings, const BandPlan* plan)
    : sensors_(settings.ruler.sensors()),
      window_(settings.detections ? 1 : settings.window.snapshots),
      hop_(settings.window.hop),
      chunk_(kernels::chunk_snapshots(settings.format)),
      remove_mean_(settings.estimator.remove_mean && plan == nullptr) {
  follow(plan);
}

void History::follow(const BandPlan* plan) {
  least_step_ = chunk_;
  counts_per_snapshot_ = {1};
  if (plan == nullptr) return;
  least_step_ = std::max(chunk_, kLeastFrames * plan->frame);
  counts_per_snapshot_.clear();
  for (const SubBand& band : plan->bands) {
    const double width = static_cast<double>(band.bins) / static_cast<double>(plan->bands[0].bins);
    counts_per_snapshot_.push_back(bins_per_snapshot(band.bins) / width);
  }
}

void History::restore(State state, const BandPlan* plan) {
  follow(plan);
  const std::size_t products = state.carry.products.size();
  if (state.closed.size() > kMostClosed ||
      (products != 0 && products != sensors_ * counts_per_snapshot_.size())) {
    refuse("The channels' history does not fit the stream's settings.");
  }
  state_ = std::move(state);
}

// A short window soon holds nothing from before a fault, and then its sums tell.
bool History::is_kept() const {
  return sensors_ >= 2 && (window_ == 0 || window_ >= 2 * least_step_);
}

// A power of two that never shrinks, so each multiple of it was one of every earlier step too, and
// is a whole number of chunks.
std::uint64_t History::step(std::uint64_t total) const {
  const std::uint64_t length = window_ == 0 ? total : std::min(window_, total);
  const bool has_frames = counts_per_snapshot_[0] > 1;  // which overlap
  const std::uint64_t wanted =
      has_frames || window_ == 0
          ? length / kFineStepsPerWindow
          : std::max(length / kStepsPerWindow, std::min(hop_, length) / kStepsPerHop);
  return std::max(least_step_, std::min(std::bit_floor(wanted), kLongestStep));
}

std::uint64_t History::room(std::uint64_t count, std::uint64_t total) const {
  return is_kept() ? step(total) - (count & (step(total) - 1))
                   : std::numeric_limits<std::uint64_t>::max();
}

bool History::is_due(std::uint64_t count, std::uint64_t total) const {
  const std::uint64_t length = step(total);
  return is_kept() && (count & (length - 1)) == 0 && total - state_.carry.total >= length;
}

void History::add(const Block& block, double sign, Carry& carry) const {
  carry.products.resize(sensors_ * counts_per_snapshot_.size());
  for (std::size_t b = 0; b < counts_per_snapshot_.size(); ++b) {
    const WindowSums& sums = block.bands.empty() ? block.sums : block.bands[b].sums;
    if (b == 0) carry.count += sign * static_cast<double>(sums.count);
    add_products(sums, sign, &carry.products[b * sensors_]);
  }
}

Stretch History::summary(Carry sums) const {
  Stretch stretch{sums.first, 0, 0, std::vector<Stretch::Channel>(sensors_)};
  if (sums.count < 1) return stretch;
  stretch.snapshots = sums.count / counts_per_snapshot_[0];
  stretch.parts = 1;
  if (remove_mean_) subtract_means(sums.products, sums.count);
  double loudest = std::numeric_limits<double>::min();
  for (Products& own : sums.products) {
    own.energy = std::max(own.energy, 0.0);
    loudest = std::max(loudest, own.energy);
  }
  const double scale = 1 / loudest;  // or squares could overflow
  const double per_count = 1 / sums.count;
  const std::size_t neighbours = neighbours_of(sensors_);
  for (std::size_t i = 0; i < sensors_; ++i) {
    for (std::size_t k = 0; k < neighbours; ++k) {
      const std::size_t j = after(i, k + 1, sensors_);
      Agreement agreement;
      for (std::size_t b = 0; b < counts_per_snapshot_.size(); ++b) {
        const Products* band = &sums.products[b * sensors_];
        const double most = band[i].energy * scale * (band[j].energy * scale);
        const double by_chance = most * std::min(counts_per_snapshot_[b] * per_count, 1.0);
        const Complex product = band[i].next[k] * scale;
        agreement.add(std::min(square(product.real()) + square(product.imag()), most), by_chance);
        if (k == 0) stretch.channels[i].energy += band[i].energy;
      }
      const double share = agreement.sigmas() / static_cast<double>(2 * neighbours);
      stretch.channels[i].coherence += share;
      stretch.channels[j].coherence += share;
    }
  }
  return stretch;
}

Stretch History::in_progress(const Block& open) const {
  if (!is_kept()) return {};
  Carry sums = state_.carry;
  add(open, 1, sums);
  return summary(std::move(sums));
}

void History::close_stretch(const Block& open, std::uint64_t next, std::uint64_t total,
                            std::uint64_t oldest) {
  state_.closed.push_back(in_progress(open));
  std::erase_if(state_.closed, [oldest](const Stretch& each) { return each.first < oldest; });
  if (state_.closed.size() > kMostClosed) merge_closest();
  Carry& carry = state_.carry;
  carry.first = next;
  carry.total = total;
  carry.count = 0;
  carry.products.clear();
  if (open.sums.count != 0) add(open, -1, carry);
}

// Merges the two that are shortest beside their age, so that lengths grow about geometrically.
void History::merge_closest() {
  std::vector<Stretch>& closed = state_.closed;
  auto best = closed.begin();
  double least = std::numeric_limits<double>::infinity();
  double age = closed.back().snapshots;
  for (auto later = closed.end() - 2; later != closed.begin(); --later) {
    const double length = (later[-1].snapshots + later->snapshots) / age;
    if (length < least) {
      least = length;
      best = later - 1;
    }
    age += later->snapshots;
  }
  *best += best[1];
  closed.erase(best + 1);
}

void History::carry_over(const Block& block) {
  if (is_kept()) add(block, 1, state_.carry);
}

std::vector<Stretch> History::divide(const Block& window, std::uint64_t first,
                                     Stretch latest) const {
  if (!is_kept() || latest.first <= first) return {};
  Carry all{first};
  add(window, 1, all);
  std::vector<Stretch> stretches;
  stretches.reserve(kMostClosed + 2);
  stretches.push_back(summary(std::move(all)));
  for (const Stretch& each : state_.closed) {
    if (each.first > first) stretches.push_back(each);
  }
  if (latest.snapshots > 0) stretches.push_back(std::move(latest));
  if (stretches.size() == 1) return {};

  Stretch& rest = stretches.front();
  rest.parts = 0;
  for (const Stretch& later : std::span(stretches).subspan(1)) {
    rest.snapshots = std::max(rest.snapshots - later.snapshots, 0.0);
    for (std::size_t i = 0; i < sensors_; ++i) {
      rest.channels[i] = {std::max(rest.channels[i].energy - later.channels[i].energy, 0.0), 0};
    }
  }
  return stretches;
}

std::size_t History::memory_bytes(std::size_t sensors, std::size_t bands) {
  return std::max<std::size_t>(bands, 1) * sensors * sizeof(Products) + window_bytes(sensors);
}

std::size_t History::window_bytes(std::size_t sensors) {
  return (kMostClosed + 2) * (sizeof(Stretch) + sensors * sizeof(Stretch::Channel));
}

}  // namespace vernier
