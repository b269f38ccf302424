#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <set>

#include "clients/cli/capture_flags.h"
#include "clients/cli/progress.h"
#include "clients/cli/steer/backlog.h"
#include "clients/cli/steer/signal_file.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "ruler/places.h"
#include "steer/fade.h"
#include "steer/filter.h"
#include "steer/follower.h"
#include "steer/weights.h"
#include "stream/report_parts.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kMostNamedTracks = 8;

// One beam gives way to the next within this part of a hop.
constexpr std::uint64_t kFadesInAHop = 4;

std::string place_of(const Source& source) {
  if (source.azimuth_deg)
    return fmt::format("{:.0f}°:{:.0f}°", *source.azimuth_deg, source.elevation_deg.value_or(0));
  return source.angle_deg ? fmt::format("{:.0f}°", *source.angle_deg)
                          : fmt::format("the frequency {:.3g}", source.frequency);
}

class SteerCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    const Flags source = flags.group("Source");
    source.add(
        "--angle AZ[:EL]", [this](const std::string& text) { direction_ = parse_direction(text); },
        "Listen to this angle, or azimuth and elevation");
    source.whole("--track ID", track_, "Follow the source that estimate gives this id", 1);
    source.toggle("--mask", masks_, "For speech: also turn down the cells that other talkers own");
    capture_.declare(flags);
    const Flags output = flags.group("Output");
    file_.declare(output);
    output.toggle("--quiet", quiet_, "Show no progress");
  }

  void prepare() override {
    if (direction_.has_value() == (track_ != 0))
      refuse("Give either a direction with --angle, or an id from vernier estimate with --track.");
    capture_.prepare();
    if (capture_.has_sums()) refuse("A covariance has lost the signal. Give the snapshots.");
    file_.prepare();
  }

  void run() override {
    try {
      listen();
    } catch (...) {
      file_.abandon();
      throw;
    }
  }

 private:
  void listen() {
    capture_.open();
    StreamSettings settings = capture_.settings();
    check(settings);
    // A window with no hop would hear only the capture's end.
    if (settings.window.hop == 0) settings.window.hop = settings.window.snapshots;
    window_ = settings.window;
    Progress progress(capture_.stream_name(), 0, capture_.info().snapshots,
                      quiet_ || !errors_go_to_terminal(), kLongRun);
    Pipeline pipeline(settings,
                      [this](const Pipeline::Report& report) { take(ReportParts::of(report)); });
    const Direction direction = direction_.value_or(Direction());
    follower_.emplace(steer::Target{track_, direction.azimuth, direction.elevation}, settings,
                      masks_);
    filter_.emplace(settings, masks_);
    backlog_.emplace(capture_.info().snapshot_bytes());
    Batch batch = capture_.read();
    file_.open(settings, capture_.paths());
    if (window_.hop == 0 && is_piped()) {
      warn(
          "The whole input is one window, so nothing is written until it ends. To listen as it "
          "comes, add --window, such as 1s.");
    }
    for (; !batch.samples.empty(); batch = capture_.read()) {
      backlog_->add(batch.samples);
      pipeline.skip(*batch.first - pipeline.next());
      pipeline.push(batch.samples, batch.time_ns);
      progress.update(pipeline.next());
    }
    pipeline.end();
    write_until(UINT64_MAX);
    filter_->finish(signal_);
    file_.write(signal_);
    progress.erase();
    tell_of_absence();
    file_.close();
  }

  bool is_piped() const {
    std::error_code absent;
    return std::filesystem::is_fifo(capture_.path() == "-" ? "/dev/stdin" : capture_.path(),
                                    absent);
  }

  void check(const StreamSettings& settings) const {
    if (const auto lack = steer::why_no_weights(settings); !lack.empty())
      throw UsageError(std::string(lack));
    if (settings.series_stride != 0)
      throw UsageError("A series is one channel, and has no directions. Leave out --series.");
    if (is_real(settings.format) && !settings.wideband) {
      throw UsageError(
          "Real samples, taken one at a time, cannot tell an angle from its opposite. For samples "
          "in time, give --band with --pitch and --speed.");
    }
    if (masks_ && !settings.wideband)
      throw UsageError("--mask works on the spectrum of speech. Add --band, or leave it out.");
    if (settings.estimator.method == Method::kAverage && settings.estimator.sources == 0)
      throw UsageError(
          "The method average lists no sources to suppress. Use ml, or add --sources.");
    if (track_ != 0 && settings.window.snapshots != 0 && settings.window.hop == 0) {
      throw UsageError(
          "With --window and no --hop, vernier estimate hears only the last window, so its ids are "
          "not those of the whole input. Add --hop, such as the window's length, both there and "
          "here.");
    }
    if (!direction_) return;
    if (spacing_of(settings) == 0)
      throw UsageError("An angle needs the spacing. Add --spacing, or follow a --track.");
    if (is_line(settings.ruler) && std::abs(direction_->azimuth) > 90)
      throw UsageError("A line's angles count from its broadside. Give --angle from -90 to 90.");
  }

  // The input's end may cut the last window short. With less than half left, the one before it
  // knows more, unless the source is only now found.
  bool is_scrap(const Stamp& stamp) const {
    const bool is_first_find = found_until_ == 0 && follower_->wanted();
    return stamp.ended && heard_ && stamp.snapshots < window_.snapshots / 2 &&
           stamp.snapshots < last_.snapshots && !is_first_find;
  }

  void take(const Report& report) {
    const Stamp& stamp = report.stamp;
    if (stamp.sequence == last_.sequence) return;
    const Findings& findings = *report.estimate;
    steer::Beam beam = follower_->beam_for(*report.heard, findings);
    const bool scrap = is_scrap(stamp);
    for (const Warning& warning : findings.warnings) {
      if (scrap && warning.code != "gap") continue;
      if (warned_.insert(warning.code).second) warn(warning.message);
    }
    if (scrap) {
      if (found_until_ == last_.total) found_until_ = stamp.total;
      return;
    }
    last_ = stamp;
    if (!warned_of_echo_ && steer::gains_hide_an_echo(*report.heard, findings)) {
      warned_of_echo_ = true;
      warn(
          "Two sources seem correlated, as one and its echo are, so a part of the signal may be "
          "cancelled. Add --coherent, or calibrate the array.");
    }
    for (const Source& source : findings.sources) {
      if (tracks_.size() <= kMostNamedTracks) tracks_.try_emplace(source.id, place_of(source));
    }
    if (const auto wanted = follower_->wanted()) {
      if (direction_) tell_of_choice(findings.sources[*wanted]);
      found_until_ = stamp.total;
    }
    serve(std::move(beam), report);
  }

  // Each window's beam serves the hop in its middle, where a source that moves is where it is said
  // to be. The hop's end waits, since the next fade may lie there.
  void serve(steer::Beam beam, const Report& report) {
    const Stamp& stamp = report.stamp;
    const std::uint64_t beside_hop = stamp.snapshots - std::min(window_.hop, stamp.snapshots);
    const std::uint64_t end = stamp.total - (window_.snapshots == 0 ? 0 : beside_hop / 2);
    if (end <= edge_) return;
    const std::uint64_t fade = window_.hop / kFadesInAHop;
    const bool early = written_ < edge_ &&
                       steer::fades_before_edge(*heard_, weights_, *report.heard, beam.weights);
    if (!early) write_until(edge_);
    const std::uint64_t faded = early ? edge_ : std::min(edge_ + fade, end);
    heard_ = report.heard;
    weights_ = beam.weights;
    filter_->turn_to(std::move(beam), faded - written_);
    write_until(std::max(faded, end - std::min(fade, end)));
    edge_ = end;
  }

  void tell_of_choice(const Source& source) {
    if (std::exchange(chosen_, source.id) == source.id || ++choices_ > kMostNamedTracks) return;
    const std::string when = edge_ == 0 ? "" : fmt::format(", from snapshot {} on", grouped(edge_));
    tell(fmt::format("Listening to the source at {}{}.{}", place_of(source), when,
                     choices_ == kMostNamedTracks ? " Further changes are not told." : ""));
  }

  void write_until(std::uint64_t end) {
    while (written_ < end) {
      const auto snapshots = backlog_->take(end - written_);
      if (snapshots.empty()) return;
      written_ += snapshots.size() / capture_.info().snapshot_bytes();
      filter_->add(snapshots, signal_);
      file_.write(signal_);
      signal_.clear();
    }
  }

  std::string tracks_found() const {
    if (tracks_.empty()) return "No source was found at all.";
    std::vector<std::string> named;
    for (const auto& [id, place] : tracks_) {
      named.push_back(named.size() < kMostNamedTracks ? fmt::format("{} at {}", id, place)
                                                      : "and more");
    }
    return fmt::format("The tracks are {}.", fmt::join(named, ", "));
  }

  void tell_of_absence() {
    if (found_until_ == 0 && track_ != 0) {
      refuse(
          "Track {} never appears. {} Take the id from vernier estimate, with the same flags, "
          "--window and --hop too.",
          track_, tracks_found());
    }
    if (found_until_ == 0) {
      warn("No source was found in that direction, so the signal may be only noise and echoes. " +
           tracks_found());
    } else if (track_ != 0 && found_until_ < written_) {
      warn(fmt::format(
          "Track {} was last listed at snapshot {} of {}. The rest is what came from its last "
          "direction, less the sources with other ids. If it came back as one of them, raise "
          "--hold, or use --angle.",
          track_, grouped(found_until_), grouped(written_)));
    }
  }

  CaptureFlags capture_;
  SignalFile file_;
  std::optional<Direction> direction_;
  std::uint64_t track_ = 0;
  bool masks_ = false;
  bool quiet_ = false;

  WindowSettings window_;
  std::optional<steer::Follower> follower_;
  std::optional<steer::Filter> filter_;
  std::optional<Backlog> backlog_;
  std::vector<Complex> signal_;
  Stamp last_;                                 // of the last window that counted
  std::shared_ptr<const steer::Heard> heard_;  // in the window of the filter's beam
  std::vector<Weights> weights_;               // of that beam
  std::uint64_t edge_ = 0;                     // the end of the hop that it serves
  std::uint64_t written_ = 0;                  // snapshots that the filter has had
  std::uint64_t found_until_ = 0;              // the end of the last window that listed the source
  std::uint64_t chosen_ = 0;                   // the id of the source last taken for the direction
  std::size_t choices_ = 0;
  std::set<std::string> warned_;
  bool warned_of_echo_ = false;
  std::map<std::uint64_t, std::string> tracks_;  // the first few, and where each began
};

}  // namespace

std::shared_ptr<Command> make_steer() { return std::make_shared<SteerCommand>(); }

}  // namespace vernier::cli
