// The size of a scan's sums. Those of no frame may lack their planes, except in a window.
#pragma once

#include <cstddef>

#include "accumulate/spectrum_sums.h"
#include "vernier/samples.h"

namespace vernier {

/// Of no frame, and with no planes.
SpectrumSums no_spectrum(std::size_t frame, std::size_t sensors, SampleFormat format);

/// The numbers in all the planes of such sums.
std::size_t plane_values(const SpectrumSums& sums);

/// Throws Error unless a spectrometer with these settings can have made the sums.
void check_spectrum(const SpectrumSums& sums, std::size_t frame, std::size_t sensors,
                    SampleFormat format);

/// What that spectrometer holds beside its sums.
std::size_t spectrometer_bytes(std::size_t frame, std::size_t sensors, SampleFormat format);

}  // namespace vernier
