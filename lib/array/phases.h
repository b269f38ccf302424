#pragma once

#include "numeric/matrix.h"
#include "vernier/estimate.h"

namespace vernier {

/// On marks: the alias of a source's frequency that its angle stands for.
double unwrapped_frequency(const Ruler& ruler, const Source& source, double spacing);

/// The phase at each sensor of a source that was reported at this spacing, in turns and not
/// wrapped. It is 0 at the mark 0, or at the places' origin.
RealVector phases_of(const Ruler& ruler, const Source& source, double spacing);

/// Radians, rms: the error of the sensors' phases that would give a lone source this one's error
/// bar.
double phase_error_of(const Ruler& ruler, const Source& source, double spacing);

}  // namespace vernier
