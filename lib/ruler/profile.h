// What a ruler is good for, before any data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "numeric/scanner.h"
#include "ruler/complete.h"
#include "vernier/ruler.h"

namespace vernier {

/// The highest `count` peaks of the beam pattern |Σ exp(2πi f mark)|², outside its main lobe.
std::vector<Peak> highest_sidelobes(const Marks& marks, std::size_t count,
                                    const MustStop& must_stop);

struct Profile {
  std::size_t distances = 0;  ///< measured, above 0
  std::size_t holes = 0;      ///< not measured
  std::size_t repeats = 0;    ///< pairs whose distance another pair measures too
  double sidelobe = 0;        ///< of marks on a line: the highest, as a share of the main lobe
};

/// Of a line or a plane with a grid. Its sidelobe means nothing once `must_stop` is true.
Profile profile_of(const Ruler& ruler, const MustStop& must_stop = never_stop);

/// For one source, by the Cramér–Rao bound. With places, it is along their longest axis.
struct Forecast {
  double frequency_std = 0;
  double matrix_error = 0;  ///< ‖T - T̃‖ / ‖T‖, in the Frobenius norm; only for marks on a line
  bool detected = false;     ///< whether the source stands out from the noise
  bool unambiguous = false;  ///< whether it also stands out from its own highest sidelobe
};

/// `snr` is the source's power over the noise's, at one sensor. The ruler has at least two marks.
Forecast forecast(const Ruler& ruler, double sidelobe, double snr, double snapshots);

}  // namespace vernier
