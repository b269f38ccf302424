#include "scan/bins.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "accumulate/band_plan.h"
#include "numeric/median.h"

namespace vernier::scan {
namespace {

constexpr std::size_t kLeastFrames = 16;
constexpr std::size_t kLeastBins = 16;

// White noise of this share of the whole power hides the rounding of samples and transforms.
constexpr double kRounding = 1e-12;

Index bins_to_join(const SpectrumSums& sums) {
  std::size_t joined = 1;
  while (joined * sums.frames < std::max(kLeastFrames, 2 * sums.sensors) &&
         sums.bins > kLeastBins * joined)
    joined *= 2;
  return static_cast<Index>(joined);
}

std::unique_ptr<const SpectrumSums> coarsened(const SpectrumSums& sums, Index joined) {
  if (joined == 1) return nullptr;
  auto coarse = std::make_unique<SpectrumSums>(sums);
  coarse->bins /= joined;
  coarse->planes.assign(sums.planes.size() / joined, 0);
  for (std::size_t i = 0; i < sums.planes.size(); ++i) coarse->planes[i / joined] += sums.planes[i];
  return coarse;
}

}  // namespace

// A constant fills three of Hann's bins, and no others.
Bins::Bins(const SpectrumSums& sums, std::vector<std::size_t> channels)
    : channels_(std::move(channels)),
      joined_(bins_to_join(sums)),
      coarse_(coarsened(sums, joined_)),
      sums_(coarse_ ? coarse_.get() : &sums),
      size_(static_cast<Index>(sums_->bins)),
      zero_(static_cast<Index>(sums.bins - sums.frame / 2)),
      blind_{std::max<Index>(zero_ - 1, 0) / joined_, (zero_ + 1) / joined_ + 1},
      per_frame_(1 / static_cast<double>(sums.frames)),
      in_one_bin_(snapshots(1)),
      factors_(sensors()) {
  equalize();
}

// The median bin holds noise, or in a full band what all sensors hear alike. The sensors' ratios
// are taken bin by bin, since the level may differ much more from one bin to the next.
void Bins::equalize() {
  constexpr Index kLooks = 256;
  const auto power_at = [&](Index sensor, Index bin) {
    return per_frame_ * sums_->real(channels_[sensor], channels_[sensor])[bin];
  };
  double total = 0;
  for (const std::size_t channel : channels_) {
    const auto powers = sums_->real(channel, channel);
    total +=
        per_frame_ * std::reduce(powers.begin(), powers.end()) / static_cast<double>(sensors());
  }
  unit_ = total / static_cast<double>(size_);
  loading_ = kRounding * static_cast<double>(size_);
  std::vector<std::vector<double>> shares(sensors());
  for (Index bin = 0; bin < size_; bin += std::max<Index>(size_ / kLooks, 1)) {
    double mean = 0;
    for (Index i = 0; i < sensors(); ++i) mean += power_at(i, bin) / static_cast<double>(sensors());
    for (Index i = 0; i < sensors(); ++i)
      shares[i].push_back((power_at(i, bin) + loading_ * unit_) / (mean + loading_ * unit_));
  }
  // Their mean is more exact than their median, and the middle half of them is as robust.
  for (Index i = 0; i < sensors(); ++i) factors_(i) = 1 / std::sqrt(midmean(shares[i]) * unit_);
}

Range Bins::around(double bin) const {
  const Index first = wraps() ? std::llround(bin) - size_ / 2 : 0;
  return {first, first + size_};
}

double Bins::frequency_at(double bin) const {
  return ((bin + 0.5) * static_cast<double>(joined_) - 0.5 - static_cast<double>(zero_)) /
         static_cast<double>(sums_->frame);
}

double Bins::snapshots(Index bins) const {
  const auto fine = static_cast<std::size_t>(bins * joined_);
  return static_cast<double>(fine * sums_->frames) / bins_per_snapshot(fine);
}

void Bins::pairs(Range range, Index row, Index column, Eigen::ArrayXd& real,
                 Eigen::ArrayXd& imag) const {
  const std::size_t i = channels_[row];
  const std::size_t j = channels_[column];
  const double scale = factors_(row) * factors_(column) * per_frame_;
  const auto part_of = [&](std::span<const double> plane) {
    return Eigen::Map<const Eigen::ArrayXd>(&plane[range.first], range.size());
  };
  real = scale * part_of(sums_->real(i, j)) + (i == j ? loading_ : 0);
  if (i != j) imag = scale * part_of(sums_->imag(i, j));
}

// A tone's bins all share its one waveform, so even a few count only as they would among many.
WindowSums Bins::sums_of(const std::vector<Index>& bins) const {
  WindowSums sums(sums_->sensors, SampleFormat::kCf64);
  const double count =
      snapshots(size_) * static_cast<double>(bins.size()) / static_cast<double>(size_);
  sums.count = std::max<std::uint64_t>(std::llround(count), 1);
  Complex* pair = sums.pairs.data();
  for (std::size_t i = 0; i < sums_->sensors; ++i) {
    for (std::size_t j = 0; j <= i; ++j, ++pair) {
      for (const Index bin : bins)
        *pair += Complex(sums_->real(i, j)[bin], i == j ? 0 : sums_->imag(i, j)[bin]);
      *pair *= per_frame_ * static_cast<double>(sums.count);
    }
  }
  return sums;
}

}  // namespace vernier::scan
