#include "proto/json.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <nlohmann/json.hpp>

#include "fail.h"
#include "proto/convert.h"
#include "stream/fields.h"
#include "stream/reporter.h"
#include "text.h"
#include "utc.h"

namespace vernier::wire {
namespace {

using Json = nlohmann::ordered_json;

// A ruler file has version 2 only with places, whose marks the first release would take for a line.
constexpr std::uint32_t kLineVersion = 1;
constexpr std::uint32_t kRulerVersion = 2;
constexpr std::uint32_t kCalibrationVersion = 1;

// The double that prints as this float does: 0.025, not 0.02500000037252903.
double as_printed(float value) {
  std::array<char, 32> text{};
  double result = 0;
  std::from_chars(text.begin(), std::to_chars(text.begin(), text.end(), value).ptr, result);
  return result;
}

template <class Values, class Part>
Json list_of(const Values& values, const Part& part) {
  Json::array_t list(values.size());
  for (std::size_t i = 0; i < list.size(); ++i) list[i] = part(values[i]);
  return list;
}

// A client may call itself anything, valid UTF-8 or not.
std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json json_of(float value) { return as_printed(value); }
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

// Numerical tools write 4 as 4.0, so any whole value will do.
std::uint32_t whole(const Json& value, std::string_view key) {
  const double number = value.is_number() ? value.get<double>() : -1;
  if (number >= 0 && number <= UINT32_MAX && number == std::floor(number)) {
    return static_cast<std::uint32_t>(number);
  }
  refuse("\"{}\" holds {}. Give a whole number from 0 up.", key,
         value.is_structured() ? value.type_name() : printable(value.dump().substr(0, 40)));
}

std::uint32_t whole_at(const Json& object, const char* key, std::uint32_t absent) {
  return object.contains(key) ? whole(object[key], key) : absent;
}

void check_version(const Json& json, std::uint32_t newest) {
  if (const auto version = whole_at(json, "version", newest); version > newest) {
    refuse("has version {}, and this Vernier reads up to {}. Upgrade it.", version, newest);
  }
}

std::vector<std::uint32_t> marks_of(const Json& json) {
  std::vector<std::uint32_t> marks;
  for (const Json& mark : json.value("marks", Json::array())) marks.push_back(whole(mark, "marks"));
  return marks;
}

template <class Value>
Value read_file(std::string_view text, const std::string& name, Value (*convert)(const Json&),
                std::string_view remedy) {
  try {
    return convert(Json::parse(text, nullptr, true, /*ignore_comments=*/true));
  } catch (const Json::exception& error) {
    refuse("{}: is not the JSON expected ({}). {}.", name, printable(error.what()), remedy);
  } catch (const Error& error) {
    fail(error.code(), "{}: {}", name, error.what());
  }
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
      marks_of(json)};
  for (std::size_t i = 0; i < gains.size(); ++i)
    file.calibration.gains.push_back(gains[i] * turn(phases[i] / 360));
  return file;
}

// The marks and the aperture follow from the places, so those of the file are not read.
Ruler ruler_of_places(const Json& json) {
  if (json.value("circulant", Json(false)) != false)
    refuse("has places, whose distances cannot wrap around. Leave out \"circulant\".");
  std::vector<Place> places;
  for (const Json& point : json["places"]) {
    if (!point.is_array() || point.size() < 2 || point.size() > 3 ||
        !std::all_of(point.begin(), point.end(), [](const Json& x) { return x.is_number(); }))
      refuse("The place of channel {} is not [x, y] or [x, y, z]. Give numbers.", places.size());
    std::copy(point.begin(), point.end(), places.emplace_back().begin());
  }
  return Ruler::from_places(std::move(places), whole_at(json, "columns", 0),
                            whole_at(json, "rows", 0));
}

Ruler ruler_of(const Json& json) {
  check_version(json, kRulerVersion);
  if (json.contains("places") && whole_at(json, "version", kRulerVersion) > kLineVersion)
    return ruler_of_places(json);
  if (!json.contains("marks") || !json["marks"].is_array()) {
    refuse(R"(has no list of marks. Write {{"marks": [0, 1, 4, 6]}}, or use vernier ruler.)");
  }
  std::vector<Block> blocks;
  for (const Json& block : json.value("blocks", Json::array())) {
    blocks.push_back(
        {whole_at(block, "stride", 1), whole_at(block, "shift", 0), whole_at(block, "length", 0)});
  }
  const Json circulant = json.value("circulant", Json(false));
  if (!circulant.is_boolean()) refuse("\"circulant\" must be true or false, with no quotes.");
  return Ruler(marks_of(json), whole_at(json, "aperture", 0), circulant.get<bool>(),
               std::move(blocks));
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

std::string to_json(const Ruler& ruler, std::string_view kind, const Profile& profile,
                    const std::optional<Forecast>& expected) {
  Json json = {
      {"version", kLineVersion}, {"aperture", ruler.aperture()}, {"circulant", ruler.circulant()}};
  if (!kind.empty()) json["kind"] = kind;
  json["sensors"] = ruler.sensors();
  json["saved"] = ruler.aperture() - ruler.sensors();
  json["distances"] = profile.distances;
  json["holes"] = profile.holes;
  json["repeats"] = profile.repeats;
  json["sidelobe"] = std::round(profile.sidelobe * 1e4) / 1e4;
  if (expected) {
    json["expected"] = {{"frequency_std", expected->frequency_std},
                        {"matrix_error", expected->matrix_error},
                        {"detected", expected->detected},
                        {"unambiguous", expected->unambiguous}};
  }
  json["marks"] = ruler.marks();
  json["blocks"] = list_of(ruler.blocks(), [](const Block& block) {
    return Json{{"stride", block.stride}, {"shift", block.shift}, {"length", block.length}};
  });
  return json.dump();
}

Ruler ruler_from_json(std::string_view text, const std::string& name) {
  return read_file(text, name, ruler_of, R"(Write {"marks": [0, 1, 4, 6]}, in UTF-8)");
}

std::string to_json(const CalibrationFile& file) {
  const Calibration& calibration = file.calibration;
  const Json json = {
      {"version", kCalibrationVersion},
      {"marks", file.marks},
      {"gain", list_of(calibration.gains, [](Complex gain) { return std::abs(gain); })},
      {"phase_deg",
       list_of(calibration.gains, [](Complex gain) { return std::arg(gain) * kDegreesPerRadian; })},
      {"noise", calibration.noise},
      {"gain_std", calibration.gain_std}};
  return json.dump(2);
}

CalibrationFile calibration_from_json(std::string_view text, const std::string& name) {
  return read_file(text, name, calibration_of, "Make one with vernier calibrate");
}

}  // namespace vernier::wire
