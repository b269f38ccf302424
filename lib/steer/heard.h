// What a report keeps of its window, so that weights cost nothing until a reader asks for them.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "accumulate/windower.h"
#include "vernier/stream.h"

namespace vernier::steer {

struct Heard {
  /// A sub-band, or the whole of a narrowband stream.
  struct Band {
    double hertz;      ///< 0 in a narrowband stream
    double spacing;    ///< one grid step in wavelengths; 1 if that is unknown
    double snapshots;  ///< independent ones
    WindowSums sums;   ///< of the channels as they came
  };

  std::string_view lack = {};  ///< why such a stream has no weights. If set, all else is empty.
  bool wideband = false;
  bool coherent = false;
  bool has_places = false;
  double spacing = 1;              ///< in which the sources' frequencies count
  std::vector<Place> places = {};  ///< in steps, from the first channel's
  std::optional<Calibration> calibration = {};
  std::vector<std::complex<double>> offsets = {};  ///< each channel's mean, if that is removed
  std::vector<Band> bands = {};
};

/// With the remedy; empty if the stream can have weights.
std::string_view why_no_weights(const StreamSettings& settings);

std::shared_ptr<const Heard> heard_in(const StreamSettings& settings, const Window& window);

std::size_t memory_bytes(const Heard& heard);

/// About what one source's weights take on the wire.
std::size_t weights_bytes(const Heard& heard);

}  // namespace vernier::steer
