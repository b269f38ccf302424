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
#include "steer/filter.h"
#include "steer/follower.h"
#include "stream/report_parts.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::chrono::seconds kLongRun(1);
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

 private:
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
    if (!direction_) return;
    if (spacing_of(settings) == 0)
      throw UsageError("An angle needs the spacing. Add --spacing, or follow a --track.");
    if (is_line(settings.ruler) && std::abs(direction_->azimuth) > 90)
      throw UsageError("A line's angles count from its broadside. Give --angle from -90 to 90.");
  }

  // Each window's beam serves the hop in its middle, where a source that moves is where it is said
  // to be.
  void take(const Report& report) {
    const Stamp& stamp = report.stamp;
    if (std::exchange(sequence_, stamp.sequence) == stamp.sequence) return;
    const Findings& findings = *report.estimate;
    for (const Warning& warning : findings.warnings) {
      if (warned_.insert(warning.code).second) warn(warning.message);
    }
    for (const Source& source : findings.sources) {
      if (tracks_.size() <= kMostNamedTracks) tracks_.try_emplace(source.id, place_of(source));
    }
    const std::uint64_t beside_hop = stamp.snapshots - std::min(window_.hop, stamp.snapshots);
    const std::uint64_t end = stamp.total - (window_.snapshots == 0 ? 0 : beside_hop / 2);
    steer::Beam beam = follower_->beam_for(*report.heard, findings);
    if (follower_->has_source()) found_until_ = stamp.total;
    if (end <= written_) return;
    filter_->turn_to(std::move(beam), std::min(window_.hop / kFadesInAHop, end - written_));
    write_until(end);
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
      file_.discard();
      refuse("Track {} never appears. {} Take the id from vernier estimate, with the same flags.",
             track_, tracks_found());
    }
    if (found_until_ == 0) {
      warn("No source was found in that direction, so the signal may be only noise and echoes. " +
           tracks_found());
    } else if (track_ != 0 && found_until_ < written_) {
      warn(fmt::format(
          "Track {} was last listed at snapshot {} of {}. The rest is what came from its last "
          "direction.",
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
  std::uint64_t sequence_ = 0;     // of the last report
  std::uint64_t written_ = 0;      // snapshots that the filter has had
  std::uint64_t found_until_ = 0;  // the end of the last window that listed the source
  std::set<std::string> warned_;
  std::map<std::uint64_t, std::string> tracks_;  // the first few, and where each began
};

}  // namespace

std::shared_ptr<Command> make_steer() { return std::make_shared<SteerCommand>(); }

}  // namespace vernier::cli
