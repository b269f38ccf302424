#include <algorithm>
#include <map>
#include <utility>

#include "clients/cli/column_file.h"
#include "clients/cli/flags.h"
#include "clients/cli/terminal.h"
#include "clients/cpp/streams.h"
#include "fail.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

class WatchCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    client_.patience = std::chrono::milliseconds::max();
    declare_client(flags, client_, "for ever");
    flags.text("--stream NAME", stream_, "By default, every stream");
    flags.whole("--count N", count_, "Stop after N estimates");
    flags.toggle("--until-end", until_end_, "Stop when a capture ends");
    flags.whole("--from SEQUENCE", from_, "Begin at this recent estimate; by default the latest");
    output_.declare(flags.group("Output"));
  }

  void prepare() override {
    if (!stream_.empty()) check_stream_name(stream_);
    if (stream_.empty() && !output_.column_path.empty())
      refuse("--output takes one stream's matrices. Add --stream.");
    heading_ = output_.heading();
  }

  void run() override {
    std::optional<ColumnFile> columns;
    View view = output_.view();
    if (!output_.column_path.empty()) {
      columns.emplace(output_.column_path);
      view.toeplitz = kMaxAperture;
    }
    Subscriber subscriber(client_, stream_, view, from_);
    print(heading_);
    std::optional<EventLog> events;
    if (output_.events)
      events.emplace(output_.event_line(),
                     [this](const Update& update) { return settings_for_events(update); });
    const bool redraw = !events && !output_.json && !output_.csv && output_is_terminal();
    if (redraw) tell("waiting for estimates from " + client_.server);
    for (std::uint64_t seen = 0; count_ == 0 || seen < count_; ++seen) {
      Update update = subscriber.next();
      const bool is_new = !is_repeat(update);
      if (columns && is_new) columns->add(update.toeplitz, grid_columns_of(update));
      update.toeplitz.resize(
          std::min<std::size_t>(update.toeplitz.size(), output_.view().toeplitz));
      if (events) {
        events->add(update);
      } else if (is_new || !output_.csv) {
        print(redraw ? screen_with(update) : output_.text_of(update));
      }
      if (until_end_ && update.ended) break;
    }
    if (events) events->finish();
  }

 private:
  // A capture may end with its last estimate again, and a row has no cell that tells the two apart.
  bool is_repeat(const Update& update) {
    const std::pair place(update.epoch, update.sequence);
    return std::exchange(places_[update.stream], place) == place;
  }

  // An estimate does not tell its sample rate. A daemon that is lost just now is waited for by the
  // subscriber, so that is no failure.
  std::optional<StreamSettings> settings_for_events(const Update& update) {
    const auto find = [&] {
      return std::ranges::find_if(listed_, [&](const StreamInfo& info) {
        return info.name == update.stream && info.epoch == update.epoch;
      });
    };
    try {
      if (find() == listed_.end()) listed_ = client::list_streams(client_);
    } catch (const Error& error) {
      warn(error.what());
    }
    const auto info = find();
    if (info == listed_.end()) {
      warn(update.stream +
           ": the daemon no longer tells this epoch's sample rate, so its transmissions count "
           "snapshots.");
      return std::nullopt;
    }
    if (info->settings.detections && !stream_.empty()) refuse_events_of_detections();
    return info->settings;
  }

  // An estimate does not say on what grid it was made, so the daemon is asked once in each epoch.
  std::size_t grid_columns_of(const Update& update) {
    if (!update.sources.empty() && !update.sources[0].azimuth_deg) return 0;
    if (std::exchange(listed_epoch_, update.epoch) == update.epoch) return grid_columns_;
    grid_columns_ = 0;
    for (const StreamInfo& info : client::list_streams(client_)) {
      const Ruler& ruler = info.settings.ruler;
      if (info.name == update.stream && ruler.aperture() == update.toeplitz.size())
        grid_columns_ = ruler.columns();
    }
    return grid_columns_;
  }

  // Each stream's latest table, drawn over the last screen line by line so that it does not
  // flicker.
  std::string screen_with(const Update& update) {
    std::string screen = tables_.empty() ? "\x1b[2J\x1b[H" : "\x1b[H";
    tables_[update.stream] = output_.text_of(update);
    for (const auto& [stream, table] : tables_) {
      for (const char letter : table)
        screen += letter == '\n' ? "\x1b[K\n" : std::string(1, letter);
    }
    return screen + "\x1b[J";
  }

  ClientOptions client_;
  std::string stream_;
  std::uint64_t count_ = 0;
  bool until_end_ = false;
  std::uint64_t from_ = 0;
  OutputFlags output_;
  std::string heading_;
  std::vector<StreamInfo> listed_;
  std::optional<std::uint64_t> listed_epoch_;
  std::size_t grid_columns_ = 0;
  std::map<std::string, std::string> tables_;
  std::map<std::string, std::pair<std::uint64_t, std::uint64_t>> places_;
};

}  // namespace

std::shared_ptr<Command> make_watch() { return std::make_shared<WatchCommand>(); }

}  // namespace vernier::cli
