// Between the library's values and the schema's messages. Decoding throws Error on bad input.
#pragma once

#include <vernier.pb.h>

#include "accumulate/windower.h"
#include "stream/info.h"
#include "vernier/error.h"

namespace vernier::wire {

/// What a Welcome lists.
inline constexpr const char* kTakesSums = "sums";
inline constexpr const char* kTakesSeries = "series";
inline constexpr const char* kTakesPlaces = "places";

void encode(const StreamSettings& settings, v1::Open& message);
StreamSettings decode(const v1::Open& message);

void encode(const Calibration& calibration, v1::Calibration& message);
Calibration decode(const v1::Calibration& message);

void encode(const SummedBatch& batch, v1::Sums& message);

/// Checks only their shape.
SummedBatch decode(const v1::Sums& message, std::size_t sensors, SampleFormat format);

void encode(const View& view, v1::Subscribe& message);
View decode(const v1::Subscribe& message);

void encode(const Update& update, v1::Estimate& message);
Update decode(const v1::Estimate& message);

void encode(const Source& source, v1::Source& message);
Source decode(const v1::Source& message);

void encode(const StreamInfo& info, v1::StreamInfo& message);
StreamInfo decode(const v1::StreamInfo& message);

void encode(const Error& error, v1::Error& message);
Error decode(const v1::Error& message);

}  // namespace vernier::wire
