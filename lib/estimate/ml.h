// Maximum likelihood on the sensors' pair covariance. docs/methods.md explains the steps.
#pragma once

#include "channel_names.h"
#include "estimate/conditioning.h"
#include "estimate/hints.h"
#include "fit/search.h"
#include "paper/problem.h"

namespace vernier {

inline constexpr std::size_t kMostCoherentSensors = 512;
inline constexpr std::size_t kMostBandSources = 16;

struct MlOutcome : Outcome {
  bool explained = false;          ///< by its sources, or by echoes that it warns of
  bool contradicts_noise = false;  ///< that the options give
};

std::unique_ptr<Manifold> manifold_of(const Selection& selection, const EstimatorOptions& options);

/// The most independent sources.
std::size_t resolvable_by(const Request& request);

void check_ml(const Request& request);
void check_spectrum(const Request& request);

/// For the methods ml and spectrum. Some band is not silent.
MlOutcome estimate_ml(const Selection& selection, const EstimatorOptions& options,
                      const ChannelNames& names, const Hints& hints, fit::Regularity regularity);

}  // namespace vernier
