#pragma once

#include <string>
#include <string_view>

#include "numeric/circle.h"
#include "stream/info.h"
#include "vernier/error.h"

namespace google::protobuf {
class Message;
}

namespace vernier::wire {

/// One line. The keys are the field names of the schema's Estimate.
std::string to_json(const Update& update);

std::string to_json(const StreamInfo& info);

/// {"error": {"code": ..., "message": ...}}
std::string to_json(const Error& error);

/// In protobuf's own mapping, with the schema's field names.
std::string schema_json(const google::protobuf::Message& message);

/// A Hello or a Subscribe in that mapping, as the bytes of its Request. Throws Error.
std::string reader_request(std::string_view json);

/// Any bytes as a JSON string, with its quotes.
std::string json_string(std::string_view text);

struct CalibrationFile {
  Calibration calibration;
  std::vector<std::uint32_t> marks;  ///< of the array that it was measured on; empty: not said
  std::vector<Place> places = {};    ///< likewise, where its marks only number the sensors
};

std::string to_json(const CalibrationFile& file);
CalibrationFile calibration_from_json(std::string_view text, const std::string& name);

}  // namespace vernier::wire
