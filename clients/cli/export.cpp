#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <thread>
#include <utility>

#include "clients/cli/export/board.h"
#include "clients/cli/flags.h"
#include "clients/cli/stop_signal.h"
#include "clients/cli/terminal.h"
#include "clients/cpp/streams.h"
#include "fail.h"
#include "stream/reporter.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

// DF-Aggregator crosses two bearings only if their times are this close.
constexpr Seconds kCrossingTime = 5s;

double parse_within(const std::string& text, double least, double most) {
  const double value = parse_number(text);
  if (value < least || value > most) refuse("{} is not from {} to {}.", value, least, most);
  return value;
}

// By this machine's clock, either way.
Seconds distance_from_now(const Update& update) {
  const Seconds now = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::abs(now - Seconds(static_cast<double>(update.time_ns) / 1e9));
}

class ExportCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    flags.repeated(
        "--stream NAME", [this](const std::string& name) { streams_.push_back(name); },
        "By default, bridge. Repeat it for several");
    flags.add(
        "--listen HOST:PORT",
        [this](const std::string& text) { address_ = wire::parse_address(text); },
        "By default 127.0.0.1:8081. A phone needs 0.0.0.0:8081");
    flags.add(
        "--max-age SECONDS",
        [this](const std::string& text) { max_age_ = Seconds(parse_within(text, 0.1, 1e6)); },
        "Serve no bearing that is older; by default 5");
    declare_station(flags.group("Station"));
    client_.patience = std::chrono::milliseconds::max();
    declare_client(flags.group("Daemon"), client_, "for ever");
  }

  void prepare() override {
    if (!latitude_ || !longitude_)
      refuse("Give the station's place with --latitude DEG and --longitude DEG.");
    station_.latitude_deg = *latitude_;
    station_.longitude_deg = *longitude_;
    check_station_name(station_.name);
    if (streams_.empty()) streams_ = {"bridge"};
    for (const std::string& stream : streams_) {
      check_stream_name(stream);
      if (std::ranges::count(streams_, stream) > 1) refuse("Give the stream {} once.", stream);
    }
    // A subscriber that reconnects by itself catches up on old estimates, which would look new.
    patience_ = std::exchange(client_.patience, 0ms);
  }

  void run() override {
    catch_stop_signals();
    Board board(station_, streams_);
    const PageServer server(address_, [&](std::string_view path) { return board.page_at(path); });
    tell(fmt::format("serving {0} at {1}/DOA_value.html and {1}/doa.xml", fmt::join(streams_, ", "),
                     server.url()));
    if (!server.is_on_loopback())
      warn("The pages take no token, so whoever reaches them learns the place and the bearings.");
    while (!stop_requested()) {
      try {
        follow(board);
      } catch (const Error& error) {
        board.clear();
        if (!is_worth_waiting_for(error)) throw;
        std::this_thread::sleep_for(300ms);
      }
    }
  }

 private:
  void declare_station(const Flags& flags) {
    flags.add(
        "--latitude DEG",
        [this](const std::string& text) { latitude_ = parse_within(text, -90, 90); },
        "North of the equator");
    flags.add(
        "--longitude DEG",
        [this](const std::string& text) { longitude_ = parse_within(text, -180, 180); },
        "East of Greenwich");
    flags.number("--heading DEG", station_.heading_deg,
                 "Where the array's forward points; by default the stream's, or 0");
    flags.text("--station NAME", station_.name, "By default, Vernier");
  }

  void follow(Board& board) {
    Subscriber subscriber(client_, streams_.size() == 1 ? streams_[0] : "",
                          {.toeplitz = 0, .spectrum = 0});
    if (std::exchange(lost_at_, std::nullopt)) tell("Connected to the daemon.");
    known_.clear();
    while (!stop_requested()) {
      const std::optional<Update> update = subscriber.next(200ms);
      if (update && std::ranges::count(streams_, update->stream) != 0) post(*update, board);
    }
  }

  bool is_worth_waiting_for(const Error& error) {
    if (error.code() != Error::Code::kIo && error.code() != Error::Code::kShuttingDown)
      return false;
    if (!lost_at_) {
      lost_at_ = Clock::now();
      warn(fmt::format("{} There are no bearings until it is back.", error.what()));
    }
    return std::chrono::floor<std::chrono::milliseconds>(Clock::now() - *lost_at_) < patience_;
  }

  // An estimate is as old as its arrival, since a front-end's clock may be wrong. But the first
  // may have waited at the daemon, even through a restart, and the last at its producer.
  void post(const Update& update, Board& board) {
    auto known = known_.find(update.stream);
    const bool is_first = known == known_.end();
    Seconds age = {};
    if (is_first || known->second.epoch != update.epoch || update.ended) {
      // Each epoch has its own carrier, which only the list tells.
      const std::vector<StreamInfo> listed = client::list_streams(client_);
      const auto info = std::ranges::find(listed, update.stream, &StreamInfo::name);
      if (info == listed.end() || info->epoch != update.epoch) return board.clear(update.stream);
      if (info->settings.detections) {
        refuse(
            "{}: is a stream of detections, and the pages hold transmitters' bearings. Export "
            "another, and read this one with vernier watch.",
            update.stream);
      }
      if (!is_first && known->second.epoch != update.epoch) board.clear(update.stream);
      age = Seconds(info->age_s);
      if (is_first && !info->producing) age = std::max(age, distance_from_now(update));
      known = known_.insert_or_assign(update.stream, *info).first;
    }
    if (age >= max_age_) return board.clear(update.stream);
    advise(update, known->second);
    board.post(update.stream, bearings_of(update, known->second.settings), max_age_ - age);
  }

  // The documents have no room for a warning.
  void advise(const Update& update, const StreamInfo& info) {
    const auto warn_once = [&](const std::string& advice) {
      if (const auto [text, is_new] = advised_.insert(info.name + ": " + advice); is_new)
        warn(*text);
    };
    const StreamSettings& settings = info.settings;
    if (spacing_of(settings) == 0)
      warn_once("has no angles. Give its producer a spacing, or places and a carrier.");
    if (settings.scan && settings.center_frequency == 0 && !is_real(settings.format))
      warn_once(
          "its frequencies are offsets from an unknown carrier. Give its producer --carrier.");
    if (settings.window.snapshots == 0 && info.producing)
      warn_once("covers all since its start, so old bearings linger. Give its producer --window.");
    if (distance_from_now(update) > kCrossingTime) {
      warn_once(
          "its times are over 5 s from this machine's, so DF-Aggregator may not cross its "
          "bearings with others. Set the clocks.");
    }
    if (std::ranges::count(update.warnings, "model-mismatch", &Warning::code) != 0)
      warn_once("a bearing that the data do not bear out has confidence 0. See vernier watch.");
  }

  std::vector<std::string> streams_;
  wire::Address address_{"127.0.0.1", 8081};
  Seconds max_age_ = 5s;
  std::optional<double> latitude_;
  std::optional<double> longitude_;
  Station station_;
  ClientOptions client_;
  std::chrono::milliseconds patience_ = {};

  std::optional<Clock::time_point> lost_at_;
  std::map<std::string, StreamInfo> known_;  // on this connection
  std::set<std::string> advised_;
};

}  // namespace

std::shared_ptr<Command> make_export() { return std::make_shared<ExportCommand>(); }

}  // namespace vernier::cli
