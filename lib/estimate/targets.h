// Sources whose amplitudes are free, as a radar's targets are.
#pragma once

#include <memory>

#include "array/aliases.h"
#include "estimate/conditioning.h"
#include "fit/observation.h"
#include "paper/problem.h"
#include "radar/search.h"

namespace vernier {

/// What a search for targets needs of the sensors that work. Threads may share it.
class RadarArray {
 public:
  /// Both must outlive this.
  RadarArray(const Selection& selection, const EstimatorOptions& options);

  const radar::Aperture& aperture() const { return aperture_; }

  /// By the options, and for snapshots of this mean power.
  radar::Prior prior(double power) const;

  /// For targets of one Doppler shift, or of any.
  radar::Search search(Index snapshots, bool shares_motion) const {
    return {shares_motion ? aperture_ : with_own_motions_, table_, snapshots, prior(0).most};
  }

  /// Adds a target to the result, with any warning about its direction that is new.
  Source& add(const radar::Finding::Found& found, double power, Estimate& result) const;

  /// That of one snapshot, at the mark 0 or the places' origin.
  Complex amplitude_of(const radar::Finding::Found& found, const Source& source) const;

 private:
  Estimate described(const radar::Target& target, const StepCovariance& covariance) const;

  const Selection& selection_;
  const EstimatorOptions& options_;
  std::unique_ptr<Manifold> manifold_;
  std::optional<Aliases> aliases_;  // of places
  radar::Aperture aperture_;
  radar::Aperture with_own_motions_;
  radar::BeamTable table_;
};

/// Throws Error unless targets can be sought with these options. `mode` names what seeks them.
void check_targets(const Request& request, std::string_view mode);

/// Of a window whose channels were sent in turn. It is not silent.
Estimate estimate_moving(const Selection& selection, const EstimatorOptions& options);

/// The paths that explain a window's signals best, as a start for a coherent fit; or nothing if
/// they cannot be sought cheaply.
std::optional<fit::Model> paths_in(const fit::Observation& observation,
                                   const EstimatorOptions& options);

}  // namespace vernier
