#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clients/cli/capture_flags.h"
#include "clients/cli/terminal.h"
#include "diagnose/beacon.h"
#include "fail.h"
#include "proto/json.h"
#include "ruler/places.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

class CalibrateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    capture_.declare_input(flags, false);
    flags.repeated(
        "--angle AZ[:EL]",
        [this](const std::string& text) {
          for (const Direction& each : parse_directions(text)) directions_.push_back(each);
        },
        "Of the recording's one source. For several recordings, list or repeat it in their order");
    flags.text("--output CAL", output_, "The file to write; by default standard output");
    const Flags live = flags.group("A running stream");
    live.text("--stream NAME", stream_, "Also apply the calibration to this stream");
    live.text("--apply CAL", saved_, "Apply a saved calibration, in place of FILE");
    declare_client(live, client_, "10");
  }

  void prepare() override {
    if (!stream_.empty()) check_stream_name(stream_);
    if (!saved_.empty()) {
      if (stream_.empty() || !capture_.path().empty())
        refuse("--apply takes --stream NAME, and no FILE.");
      return;
    }
    if (capture_.path().empty()) refuse("Give a FILE that holds one source, or --apply CAL.");
    if (directions_.empty()) refuse("Give the source's angle with --angle, or its AZ:EL.");
    if (const std::size_t files = capture_.paths().size(); files % directions_.size() != 0) {
      refuse(
          "There are {} angles for {} file{}. Give one angle for each recording, in their order.",
          directions_.size(), files, files == 1 ? "" : "s");
    }
    if (capture_.stream_flags().band().scans())
      refuse("A calibration listens to one source. Give its --band once.");
    capture_.prepare();
    if (const auto& ruler = capture_.stream_flags().ruler()) check_directions(*ruler);
  }

  void run() override {
    const wire::CalibrationFile file = saved_.empty() ? measure() : read_calibration(saved_);
    if (saved_.empty() && (!output_.empty() || stream_.empty())) {
      redirect_output(output_.empty() ? "-" : output_);
      print(wire::to_json(file) + "\n");
    }
    if (stream_.empty()) return;
    calibrate_stream(client_, stream_, file.calibration, file.marks);
    tell(stream_ + ": calibrated, from its next estimate on");
  }

 private:
  void check_directions(const Ruler& ruler) const {
    const auto is_angle = [](const Direction& each) { return std::abs(each.azimuth) <= 90; };
    if (is_line(ruler) && !std::ranges::all_of(directions_, is_angle))
      throw UsageError("Give the source's angle with --angle, from -90 to 90.");
  }

  // A recording may be a file for each channel, so the angles share out the files equally.
  wire::CalibrationFile measure() {
    const std::vector<std::string> paths = capture_.paths();
    const auto files_each = static_cast<std::ptrdiff_t>(paths.size() / directions_.size());
    std::vector<Response> responses;
    Ruler ruler({0});
    for (auto first = paths.begin(); first != paths.end(); first += files_each) {
      capture_.move_on_to({first, first + files_each});
      open_recording();
      if (responses.empty()) ruler = capture_.settings().ruler;
      check_directions(ruler);
      if (const Ruler& now = capture_.settings().ruler;
          now.marks() != ruler.marks() || !same_array({now}, {ruler})) {
        refuse("{}: has other {} than {}. Give recordings of one array.", recording_name(),
               ruler.places().empty() ? "marks" : "places", responses[0].name);
      }
      responses.push_back(response_at(directions_[responses.size()]));
    }
    const Calibration calibration = combine(responses);
    tell(fmt::format("{} channels calibrated, each to within {:.2g}°", calibration.gains.size(),
                     calibration.gain_std * kDegreesPerRadian));
    return {calibration, ruler.marks(),
            ruler.columns() == 0 ? ruler.places() : std::vector<Place>()};
  }

  // Files that do not make one recording may have been meant as several.
  void open_recording() {
    try {
      capture_.open();
    } catch (const Error& error) {
      const std::size_t files = capture_.paths().size();
      if (files == 1 || error.code() != Error::Code::kBadRequest) throw;
      refuse(
          "{} These {} files share one angle, so they count as the channels of one recording. If "
          "each is a recording, give an angle for each, as in --angle -20,35.",
          error.what(), files);
    }
  }

  std::string recording_name() const {
    if (capture_.paths().size() == 1) return capture_.name();
    return fmt::format("{} to {}", capture_.name(), capture_.paths().back());
  }

  // For errors that do not come from the reader, which names its file itself.
  template <class Step>
  auto naming_the_recording(const Step& step) const {
    try {
      return step();
    } catch (const Error& error) {
      fail(error.code(), "{}: {}", recording_name(), error.what());
    }
  }

  // The daemon may have recorded the capture as a scan, as detections or as a room.
  StreamSettings settings_for_one_source() const {
    StreamSettings settings = capture_.settings();
    if (settings.scan && (settings.center_frequency != 0 || settings.scan->speed != 0)) {
      throw UsageError(recording_name() +
                       ": is a scan, in which each transmitter has its own wavelength. Add --band "
                       "LOW_HZ:HIGH_HZ around the one source.");
    }
    settings.scan.reset();
    settings.detections = false;
    settings.room = false;
    return settings;
  }

  // Of the capture that is open.
  Response response_at(const Direction& direction) {
    Beacon beacon(settings_for_one_source(), direction.azimuth, direction.elevation.value_or(0));
    if (capture_.has_sums()) {
      while (auto sums = capture_.read_sums()) beacon.add(*std::move(sums));
    } else {
      for (Batch batch = capture_.read(); !batch.samples.empty(); batch = capture_.read())
        naming_the_recording([&] { beacon.add(batch); });
    }
    const std::string which = directions_.size() == 1 ? "" : recording_name() + ": ";
    for (const Warning& warning : beacon.warnings()) warn(which + warning.message);
    Response response = naming_the_recording([&] { return beacon.response(); });
    response.name = fmt::format("{} at {:g}°", recording_name(), direction.azimuth);
    return response;
  }

  CaptureFlags capture_;
  std::vector<Direction> directions_;
  std::string output_;
  std::string stream_;
  std::string saved_;
  ClientOptions client_;
};

}  // namespace

std::shared_ptr<Command> make_calibrate() { return std::make_shared<CalibrateCommand>(); }

}  // namespace vernier::cli
