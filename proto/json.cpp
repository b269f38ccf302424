#include "proto/json.h"

#include <google/protobuf/util/json_util.h>

#include <cmath>

#include "fail.h"
#include "proto/convert.h"
#include "proto/json_file.h"
#include "proto/json_object.h"
#include "stream/reporter.h"
#include "text.h"

namespace vernier::wire {
namespace {

constexpr std::uint32_t kCalibrationVersion = 1;

// A client may call itself anything, valid UTF-8 or not.
std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

template <Tabled Settings>
void add_listed(JsonObject& object, const Settings& settings) {
  each_field<Settings>([&](const auto& field) {
    if (field.listed) object.add(field, settings);
  });
}

void add_settings(JsonObject& object, const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  object.add("marks", ruler.marks());
  object.add("aperture", ruler.aperture());
  object.add("circulant", ruler.circulant());
  if (!ruler.places().empty()) object.add("places", ruler.places());
  if (ruler.columns() != 0) {
    object.add("columns", ruler.columns());
    object.add("rows", ruler.rows());
  }
  object.add("spacing", spacing_of(settings));
  object.add("wideband", settings.wideband.has_value());
  if (const auto& band = settings.wideband) {
    object.add("band", FrequencyRange{band->low_hz, band->high_hz});
    object.add("pitch", band->pitch);
  }
  object.add("format", settings.format);
  object.add("method", settings.estimator.method);
  object.add("window", settings.window.snapshots);
  object.add("hop", settings.window.hop);
  object.add("period_ms", settings.window.period_ms);
  if (settings.series_stride != 0) object.add("series_stride", settings.series_stride);
  object.add("squelch_db", settings.estimator.squelch_db);
  add_listed(object, settings);
  add_listed(object, settings.estimator);
}

CalibrationFile calibration_of(const Json& json) {
  check_version(json, kCalibrationVersion);
  const auto gains = json.at("gain").get<std::vector<double>>();
  const auto phases = json.at("phase_deg").get<std::vector<double>>();
  if (gains.size() != phases.size())
    refuse("has {} gains and {} phases. Give one of each per channel.", gains.size(),
           phases.size());
  CalibrationFile file{
      {{}, json.value("noise", std::vector<double>()), json.value("gain_std", 0.0)},
      marks_of(json),
      json.value("places", std::vector<Place>())};
  for (std::size_t i = 0; i < gains.size(); ++i)
    file.calibration.gains.push_back(gains[i] * turn(phases[i] / 360));
  return file;
}

}  // namespace

std::string to_json(const Update& update) {
  std::string text;
  append_json(text, update);
  return text;
}

std::string to_json(const StreamInfo& info) {
  const Update latest = info.latest.value_or(Update());
  std::string text;
  JsonObject object(text);
  object.add("stream", info.name);
  object.add("epoch", info.epoch);
  object.add("total", info.total);
  object.add("next", info.next);
  object.add("sequence", latest.sequence);
  object.add("producing", info.producing);
  object.add("client", info.client);
  object.add("rate", info.rate);
  object.add("age_s", info.age_s);
  object.add("ended", latest.ended);
  add_settings(object, info.settings);
  object.add("noise", latest.noise);
  object.add("sources", latest.sources);
  object.add("warnings", latest.warnings);
  object.close();
  return text;
}

std::string to_json(const Error& error) {
  v1::Error message;
  encode(error, message);
  return text_of(
      {{"error", {{"code", v1::Error::Code_Name(message.code())}, {"message", error.what()}}}});
}

std::string schema_json(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  return google::protobuf::util::MessageToJsonString(message, &json, options).ok() ? json : "{}";
}

// Protobuf's own message quotes the text, which may hold a token.
std::string reader_request(std::string_view json) {
  const google::protobuf::LogSilencer silencer;
  v1::Request request;
  if (!google::protobuf::util::JsonStringToMessage({json.data(), json.size()}, &request).ok() ||
      !(request.has_hello() || request.has_subscribe())) {
    refuse(
        R"(A message is not a hello or a subscribe in JSON. Send {{"hello": {{"version": 1}}}}, )"
        R"(then {{"subscribe": {{"stream": "NAME"}}}}.)");
  }
  return request.SerializeAsString();
}

std::string json_string(std::string_view text) { return text_of(text); }

std::string to_json(const CalibrationFile& file) {
  const Calibration& calibration = file.calibration;
  Json json = {
      {"version", kCalibrationVersion},
      {"marks", file.marks},
      {"gain", list_of(calibration.gains, [](Complex gain) { return std::abs(gain); })},
      {"phase_deg",
       list_of(calibration.gains, [](Complex gain) { return std::arg(gain) * kDegreesPerRadian; })},
      {"noise", calibration.noise},
      {"gain_std", calibration.gain_std}};
  if (!file.places.empty()) json["places"] = file.places;
  return json.dump(2);
}

CalibrationFile calibration_from_json(std::string_view text, const std::string& name) {
  return read_file(text, name, calibration_of, "Make one with vernier calibrate");
}

}  // namespace vernier::wire
