#include "proto/sigmf.h"

#include <google/protobuf/util/json_util.h>

#include <nlohmann/json.hpp>

#include "fail.h"
#include "proto/capabilities.h"
#include "proto/convert.h"
#include "proto/json.h"
#include "text.h"
#include "utc.h"

namespace vernier::wire {

using Json = nlohmann::ordered_json;

namespace {

const char* version_for(const v1::Open& settings) {
  if (steers_search(settings)) return "1.2.0";
  return settings.array().places().empty() ? "1.0.0" : "1.1.0";
}

}  // namespace

std::string sigmf_head(StreamSettings settings) {
  settings.estimator.channel_numbers.clear();  // the file has only the marks' channels
  v1::Open open;
  encode(settings, open);

  const std::string_view type = name_of(settings.format);
  Json global = {{"core:version", "1.2.0"},
                 {"core:datatype", fmt::format("{}{}", type, type.ends_with('8') ? "" : "_le")},
                 {"core:num_channels", settings.ruler.sensors()},
                 {"core:recorder", "vernierd " VERNIER_VERSION}};
  if (settings.sample_rate > 0) global["core:sample_rate"] = settings.sample_rate;
  global["core:extensions"] =
      Json::array({{{"name", "vernier"}, {"version", version_for(open)}, {"optional", true}}});
  global["vernier:stream"] = Json::parse(schema_json(open));
  const std::string whole =
      Json{{"global", global}, {"annotations", Json::array()}, {"captures", Json::array()}}.dump(2);
  return whole.substr(0, whole.rfind(']'));
}

std::string sigmf_capture(const StreamSettings& settings, const RecordedRun& run) {
  Json capture = {{"core:sample_start", run.start},
                  {"core:global_index", run.index},
                  {"core:datetime", utc_text(run.time_ns)}};
  if (settings.center_frequency > 0) capture["core:frequency"] = settings.center_frequency;
  return fmt::format("\n    {}", capture.dump());
}

StreamSettings recorded_settings(const std::string& json) {
  v1::Open open;
  if (const auto status = google::protobuf::util::JsonStringToMessage(json, &open); !status.ok()) {
    refuse(
        "The recording's vernier:stream cannot be read ({}). If a later Vernier wrote it, upgrade.",
        printable(status.ToString()));
  }
  return decode(open);
}

}  // namespace vernier::wire
