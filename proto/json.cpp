#include "proto/json.h"

#include <google/protobuf/util/json_util.h>

#include <array>
#include <charconv>
#include <cmath>

#include "fail.h"
#include "proto/convert.h"
#include "proto/json_file.h"
#include "stream/fields.h"
#include "stream/reporter.h"
#include "text.h"
#include "utc.h"

namespace vernier::wire {
namespace {

constexpr std::uint32_t kCalibrationVersion = 1;

// The double that prints as this float does: 0.025, not 0.02500000037252903.
double as_printed(float value) {
  std::array<char, 32> text{};
  double result = 0;
  std::from_chars(text.begin(), std::to_chars(text.begin(), text.end(), value).ptr, result);
  return result;
}

// A client may call itself anything, valid UTF-8 or not.
std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json json_of(float value) { return as_printed(value); }
Json json_of(Complex value) { return {{"re", value.real()}, {"im", value.imag()}}; }
Json json_of(const Ruler& ruler) { return ruler.marks(); }

Json json_of(const std::vector<Complex>& column) {
  return {{"re", list_of(column, [](Complex entry) { return entry.real(); })},
          {"im", list_of(column, [](Complex entry) { return entry.imag(); })}};
}

Json json_of(const std::vector<Lag>& lags) {
  return {{"distance", list_of(lags, [](const Lag& lag) { return lag.distance; })},
          {"pairs", list_of(lags, [](const Lag& lag) { return lag.pairs; })},
          {"re", list_of(lags, [](const Lag& lag) { return lag.mean.real(); })},
          {"im", list_of(lags, [](const Lag& lag) { return lag.mean.imag(); })}};
}

// An absent value comes as "discarded", and has no key.
void put(Json& object, std::string_view key, Json value, bool omit_empty) {
  if (value.is_discarded() || (omit_empty && value.empty())) return;
  const Json& added = object[std::string(key)] = std::move(value);
  // JavaScript rounds a time in nanoseconds, so it comes again as text.
  if (key.ends_with("_ns")) put(object, key.substr(0, key.size() - 3), utc_text(added), false);
}

template <class Value>
Json json_of(const Value& value) {
  if constexpr (Tabled<Value>) {
    Json object = Json::object();
    // An object that grows copies all that it holds, and a row may make two keys.
    object.get_ref<Json::object_t&>().reserve(2 * std::tuple_size_v<decltype(kFields<Value>)>);
    each_field<Value>([&](const auto& field) {
      put(object, field.name(), json_of(field.of(value)), field.omit_empty);
    });
    return object;
  } else if constexpr (Optional<Value>) {
    return value ? json_of(*value) : Json(Json::value_t::discarded);
  } else if constexpr (Vector<Value>) {
    return list_of(value, [](const auto& each) { return json_of(each); });
  } else if constexpr (std::is_enum_v<Value>) {
    return name_of(value);
  } else {
    return value;
  }
}

template <Tabled Settings>
void add_listed(Json& object, const Settings& settings) {
  each_field<Settings>([&](const auto& field) {
    if (field.listed) put(object, field.name(), json_of(field.of(settings)), field.omit_empty);
  });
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

std::string to_json(const Update& update) { return text_of(json_of(update)); }

std::string to_json(const StreamInfo& info) {
  const StreamSettings& settings = info.settings;
  const Update latest = info.latest.value_or(Update());
  Json json = {{"stream", info.name},         {"epoch", info.epoch},
               {"total", info.total},         {"next", info.next},
               {"sequence", latest.sequence}, {"producing", info.producing},
               {"client", info.client},       {"rate", info.rate},
               {"age_s", info.age_s},         {"ended", latest.ended}};
  json["marks"] = settings.ruler.marks();
  json["aperture"] = settings.ruler.aperture();
  json["circulant"] = settings.ruler.circulant();
  if (!settings.ruler.places().empty()) json["places"] = settings.ruler.places();
  if (settings.ruler.columns() != 0) {
    json["columns"] = settings.ruler.columns();
    json["rows"] = settings.ruler.rows();
  }
  json["spacing"] = spacing_of(settings);
  json["wideband"] = settings.wideband.has_value();
  json["format"] = name_of(settings.format);
  json["method"] = name_of(settings.estimator.method);
  json["window"] = settings.window.snapshots;
  json["hop"] = settings.window.hop;
  json["period_ms"] = settings.window.period_ms;
  add_listed(json, settings);
  add_listed(json, settings.estimator);
  json["noise"] = latest.noise;
  json["sources"] = json_of(latest.sources);
  json["warnings"] = json_of(latest.warnings);
  return text_of(json);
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
