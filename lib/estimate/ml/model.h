#pragma once

#include <algorithm>
#include <vector>

#include "estimate/line.h"
#include "numeric/matrix.h"

namespace vernier::ml {

/// The ways in which one sensor can be off. Its complex gain is 1 + gain + i * phase. Unlike an
/// exponential, that expects a sensor faded by an echo to have the least trustworthy phase.
enum Fault { kGain, kPhase, kLogNoise, kFaults };

/// C = G A diag(power) Aᴴ Gᴴ + noise * N, where the diagonal G and N hold the sensors' errors.
struct Model {
  std::vector<Line> lines;
  double noise = 1;
  RealMatrix errors = {};  ///< sensors × kFaults; empty for an ideal array

  Index line_count() const { return static_cast<Index>(lines.size()); }
  bool ideal() const { return errors.size() == 0; }
  Complex gain(Index sensor) const { return {1 + errors(sensor, kGain), errors(sensor, kPhase)}; }

  int sources() const { return count_sources(lines); }

  Index columns() const {
    Index count = 0;
    for (const Line& line : lines) count += line.columns();
    return count;
  }

  double strongest_power() const {
    double power = 0;
    for (const Line& line : lines) power = std::max(power, line.power);
    return power;
  }

  // Where each parameter stands in a step. Powers and the noise move by fractions of themselves.
  static Index frequency_at(Index line) { return 2 * line; }
  static Index power_at(Index line) { return 2 * line + 1; }
  Index noise_at() const { return 2 * line_count(); }
  Index error_at(int fault, Index sensor) const {
    return noise_at() + 1 + fault * errors.rows() + sensor;
  }
  Index parameters() const { return noise_at() + 1 + errors.size(); }
};

}  // namespace vernier::ml
