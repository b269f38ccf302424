// Causes come after the fit. They read it and never feed it.
#pragma once

#include <optional>
#include <vector>

#include "channel_names.h"
#include "fit/search.h"
#include "vernier/estimate.h"

namespace vernier {

/// A finished fit, and what a message needs to speak of it.
struct Case {
  const fit::Observation& observation;
  const fit::Explanation& explanation;
  double roughness;
  const Ruler& ruler;
  const std::vector<std::size_t>& channels;  ///< of each sensor, before any was left out
  const ChannelNames& names;
  const std::optional<Calibration>& calibration;
  double speed;  ///< of the waves, in m/s; 0: unknown
};

struct Diagnosis {
  std::optional<Warning> warning = {};
  bool mismatch = false;
  bool echoes = false;  ///< coherent paths explain the data
};

/// What is wrong with the array or the scene, if the fit shows that something is.
Diagnosis diagnose(const Case& found, fit::Budget& budget);

/// A source that mirrors a much stronger one, as a receiver with unequal I and Q makes it.
std::optional<Warning> find_image(const Ruler& ruler, const std::vector<Source>& sources);

}  // namespace vernier
