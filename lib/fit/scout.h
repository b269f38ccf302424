#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "fit/likelihood.h"

namespace vernier::fit {

/// Finds the directions that are worth a search's while.
///
/// On a sparse ruler the highest peak of a scan is often where sidelobes add up. But a model that
/// fits has C ≈ R, and a wave of power p in it has p aᴴ C⁻¹ a ≤ 1. So no wave has more power than
/// Capon's spectrum, 1 / aᴴ R⁻¹ a, and that is low on every sidelobe while sensors are to spare.
class Scout {
 public:
  Scout(const Observation& observation, bool coherent, Budget& budget);

  /// While the search goes on from an earlier window's sources, a dear scan is left out where
  /// bounds show that it could find little. An empty function ends that.
  void rely_on_bounds(std::function<double()> sidelobe_gap);

  /// Whether that holds, and the residual is about as small as chance leaves it.
  bool rules_out_more(const Fit& fit) const;

  /// The most credible new wave.
  Offer best_offer(const Likelihood& likelihood);

  /// The best place outside its own lobe for a wave that the model lacks, if that comes near.
  std::optional<Offer> elsewhere(const Likelihood& likelihood, const Wave& wave);

  /// False if that can be ruled out without a scan for this wave.
  bool could_stand_elsewhere(const Fit& fit, Index wave);

  /// The step beyond the main lobe that the sensors' phases imitate best, if it comes near.
  std::optional<double> imitated_step(const Model& model);

 private:
  struct CaponPeak {
    Direction direction;
    double power;
  };

  const std::vector<CaponPeak>& capon_peaks();
  std::optional<Offer> elsewhere_for_peak(const Likelihood& likelihood, const Wave& wave);
  std::vector<Direction> peaks(const Likelihood& likelihood, std::size_t count);
  std::vector<Direction> peaks(const Forms& forms, std::size_t count);

  const Observation& observation_;
  const Manifold& manifold_;
  Budget& budget_;
  std::unique_ptr<Scan> scan_;
  bool has_capon_;
  Matrix inverse_;  // of R
  std::vector<CaponPeak> capon_peaks_;
  std::function<double()> sidelobe_gap_;  // while it relies on bounds
};

}  // namespace vernier::fit
