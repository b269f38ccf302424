#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "accumulate/spectrum_sums.h"
#include "numeric/matrix.h"
#include "vernier/sums.h"

namespace vernier::scan {

/// A run of bins. With complex samples it may pass an edge of the capture, and go on at the other.
struct Range {
  Index first = 0;
  Index end = 0;

  Index size() const { return end - first; }
  double middle() const { return static_cast<double>(first + end - 1) / 2; }
  bool holds(Index bin) const { return bin >= first && bin < end; }
  Range shifted(Index by) const { return {first + by, end + by}; }
};

/// A window's spectrum, on the sensors that work and with their levels made equal. If it has too
/// few frames to tell a covariance, neighbouring bins are joined.
class Bins {
 public:
  /// The sums must outlive this. They have a frame, and the channels have some power.
  Bins(const SpectrumSums& sums, std::vector<std::size_t> channels);

  Index size() const { return size_; }
  Index sensors() const { return std::ssize(channels_); }
  const std::vector<std::size_t>& channels() const { return channels_; }

  bool wraps() const { return zero_ != 0; }
  Index wrapped(Index bin) const { return bin & (size_ - 1); }

  /// The bins that are nearest to this one.
  Range around(double bin) const;

  /// Cycles per sample, from the centre frequency.
  double frequency_at(double bin) const;
  double width() const { return frequency_at(1) - frequency_at(0); }

  /// Of one tone, in bins: 99 % of its power.
  double tone_width() const { return 3.0 / static_cast<double>(joined_); }

  /// Those that hold the receiver's DC spike, and so tell nothing.
  Range blind() const { return blind_; }
  bool is_blind(Index bin) const { return blind_.holds(bin); }

  /// Independent ones, in so many neighbouring bins.
  double snapshots(Index bins) const;

  /// Of a direction's excess over this noise, in the mean of so many bins, if that is all they
  /// hold.
  double deviation(double noise, Index bins) const {
    const auto m = static_cast<double>(sensors());
    return noise * std::sqrt(m / (m - 1) / (bins == 1 ? in_one_bin_ : snapshots(bins)));
  }

  /// The most that an eigenvalue of noise has over their mean, in so many bins. That is
  /// (1 + √(m / n))², and twice the root leaves room.
  double noise_edge(Index bins) const {
    return square(1 + 2 * std::sqrt(static_cast<double>(sensors()) / snapshots(bins)));
  }

  /// By which a sensor's samples are multiplied.
  const RealVector& factors() const { return factors_; }

  /// The power at the mean sensor that counts as 1.
  double unit() const { return unit_; }

  /// The mean of x[row] * conj(x[column]), for row ≥ column.
  Complex pair(Index bin, Index row, Index column) const {
    const std::size_t i = channels_[row];
    const std::size_t j = channels_[column];
    const double scale = factors_(row) * factors_(column) * per_frame_;
    if (i == j) return scale * sums_->real(i, i)[bin] + loading_;
    return scale * Complex(sums_->real(i, j)[bin], sums_->imag(i, j)[bin]);
  }

  /// The same of a run of bins. `imag` is not written on the diagonal.
  void pairs(Range range, Index row, Index column, Eigen::ArrayXd& real,
             Eigen::ArrayXd& imag) const;

  /// Of all channels as they came, as if they had been filtered to these bins.
  WindowSums sums_of(const std::vector<Index>& bins) const;

  /// With the bins that are joined here.
  const SpectrumSums& sums() const { return *sums_; }

 private:
  void equalize();

  std::vector<std::size_t> channels_;
  Index joined_;
  std::unique_ptr<const SpectrumSums> coarse_;
  const SpectrumSums* sums_;
  Index size_;
  Index zero_;  // the transform's bin of the frequency 0
  Range blind_;
  double per_frame_;
  double in_one_bin_;  // snapshots
  RealVector factors_;
  double unit_ = 0;
  double loading_ = 0;
};

}  // namespace vernier::scan
