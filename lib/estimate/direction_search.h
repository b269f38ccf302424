#pragma once

#include <vector>

#include "estimate/band_fit.h"

namespace vernier {

inline constexpr std::size_t kMostBandSources = 16;

/// The blur of a sub-band is modelled to about this share of the power. The rest is like rounding.
inline constexpr double kBlurError = 1e-4;

/// Decides how many directions the sub-bands share, and how sure they are.
class DirectionSearch {
 public:
  /// `overlap` is how many of the bands it takes to be worth an independent one.
  DirectionSearch(const std::vector<ObservedBand>& bands, const EstimatorOptions& options,
                  double overlap)
      : bands_(bands), wanted_(options.sources), overlap_(overlap) {}

  BandFit run() const;

  /// Whether chance explains what the fit leaves unexplained.
  bool plausible(const BandFit& fit) const;

  /// Of each sine.
  RealVector variances(const BandFit& fit) const;

  /// The other angles, in degrees, at which this source fits as well.
  std::vector<double> aliases_of(const BandFit& fit, std::size_t source) const;

 private:
  double inflation(const BandFit& fit) const;
  bool is_split(const BandFit& fit) const;
  bool pays(const BandFit& smaller, const BandFit& larger) const;

  const std::vector<ObservedBand>& bands_;
  std::size_t wanted_;
  double overlap_;
};

}  // namespace vernier
