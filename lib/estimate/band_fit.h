#pragma once

#include <vector>

#include "estimate/ml/fit.h"
#include "estimate/ml/observation.h"

namespace vernier {

struct ObservedBand {
  ml::Observation seen;
  double spacing;  ///< of the observation's own ruler, in wavelengths
  double spacing_spread;
};

/// Maximum likelihood over sub-bands that share their sources' directions. Each has its own powers
/// and noise, so a loud one counts for no more than a quiet one.
class BandFit {
 public:
  /// With no source.
  explicit BandFit(const std::vector<ObservedBand>& bands);

  /// Of the sources' angles.
  const std::vector<double>& sines() const { return sines_; }
  const ml::Model& model(std::size_t band) const { return fits_[band].model; }

  bool out_of_time() const { return bands_->front().seen.out_of_time(); }

  /// In nats, over all bands.
  double loss() const;

  /// The loss over what chance leaves, and the degrees of freedom behind that.
  double misfit_ratio() const;
  double spare() const;

  /// The rms of ‖R - C‖ / ‖R‖ over the bands.
  double roughness() const;

  /// The source's share of each band's power.
  std::vector<double> shares(std::size_t source) const;

  /// Of each sine.
  RealVector variances() const;

  /// The sine within [low, high] at which a new source would gain the most.
  double best_new_sine(double low, double high) const;

  /// Each returns a refined fit, which is of no use if time ran out meanwhile.
  BandFit with(double sine) const;
  BandFit without(std::size_t source) const;

 private:
  struct Slopes {
    RealVector score;
    RealMatrix information;
  };

  Slopes slopes() const;
  void fit_powers();
  BandFit refined() const;

  const std::vector<ObservedBand>* bands_;
  std::vector<double> sines_;
  std::vector<ml::Fit> fits_;
};

}  // namespace vernier
