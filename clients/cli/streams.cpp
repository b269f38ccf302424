#include "clients/cpp/streams.h"

#include <fmt/format.h>

#include <algorithm>

#include "clients/cli/flags.h"
#include "clients/cli/shape.h"
#include "clients/cli/terminal.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::cli {
namespace {

std::string age_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.1f} s", seconds);
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return fmt::format("{:.0f} h", seconds / 3600);
}

// Marks on a line are only counted.
std::string sensors_text(const StreamSettings& settings) {
  std::vector<std::string> words;
  if (!settings.ruler.places().empty()) words.push_back(shape_of(settings));
  if (const std::string_view mode = mode_of(settings); !mode.empty()) words.emplace_back(mode);
  const std::string count = std::to_string(settings.ruler.sensors());
  return words.empty() ? count : fmt::format("{} ({})", count, fmt::join(words, ", "));
}

std::string table_of(const std::vector<StreamInfo>& streams) {
  constexpr std::string_view kRow = "{:<{}}  {:<9}  {:>{}}  {:>15}  {:>11}  {:>8}  {:>7}  {}\n";
  std::size_t width = 6;
  std::size_t sensors_width = 7;
  for (const StreamInfo& info : streams) {
    width = std::max(width, info.name.size());
    sensors_width = std::max(sensors_width, sensors_text(info.settings).size());
  }
  std::string table = fmt::format(kRow, "stream", width, "state", "sensors", sensors_width,
                                  "snapshots", "a second", "age", "sources", "warnings");
  for (const StreamInfo& info : streams) {
    const Update latest = info.latest.value_or(Update());
    std::vector<std::string> codes;
    codes.reserve(latest.warnings.size());
    for (const Warning& warning : latest.warnings) codes.push_back(printable(warning.code));
    const bool lists_sources = info.latest && !info.settings.detections;
    table += fmt::format(kRow, printable(info.name), width,
                         info.producing ? "producing"
                         : latest.ended ? "ended"
                                        : "idle",
                         sensors_text(info.settings), sensors_width, grouped(info.total),
                         grouped(static_cast<std::uint64_t>(info.rate)), age_text(info.age_s),
                         lists_sources ? std::to_string(latest.sources.size()) : "-",
                         codes.empty() ? "-" : fmt::to_string(fmt::join(codes, ", ")));
  }
  return table;
}

class StreamsCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    declare_client(flags, client_, "10");
    flags.toggle("--json", json_, "One stream per line, in place of a table");
    flags.text("--remove NAME", removed_, "Forget this stream and its checkpoint");
  }

  void prepare() override {
    if (removed_) check_stream_name(*removed_);
  }

  void run() override {
    if (removed_) {
      remove_stream(client_, *removed_);
      return tell(*removed_ + ": removed");
    }
    const std::vector<StreamInfo> streams = client::list_streams(client_);
    if (json_) {
      for (const StreamInfo& info : streams) print(wire::to_json(info) + "\n");
    } else if (streams.empty()) {
      tell("There is no stream. Start one with vernier replay.");
    } else {
      print(table_of(streams));
    }
  }

 private:
  ClientOptions client_;
  bool json_ = false;
  std::optional<std::string> removed_;
};

}  // namespace

std::shared_ptr<Command> make_streams() { return std::make_shared<StreamsCommand>(); }

}  // namespace vernier::cli
