#pragma once

#include <span>

#include "channel_names.h"
#include "diagnose/response.h"

namespace vernier {

/// From sub-bands, in each of which the one source has its own frequency along each axis. Throws
/// Error as calibrate does.
Response measure_response(const Ruler& ruler, std::span<const WindowSums> bands,
                          std::span<const Place> frequencies, const ChannelNames& names = {});

/// Throws Error unless the calibration is sound, and has one entry for each sensor.
void check_calibration(const Calibration& calibration, std::size_t sensors);

}  // namespace vernier
