#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clients/cli/capture_flags.h"
#include "clients/cli/terminal.h"
#include "diagnose/beacon.h"
#include "fail.h"
#include "proto/json.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

class CalibrateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    capture_.declare_input(flags, false);
    flags.repeated(
        "--angle DEG",
        [this](const std::string& text) {
          for (const double angle : parse_numbers(text)) angles_deg_.push_back(angle);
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
    const auto is_angle = [](double degrees) { return std::abs(degrees) <= 90; };
    if (angles_deg_.empty() || !std::all_of(angles_deg_.begin(), angles_deg_.end(), is_angle))
      refuse("Give the source's angle with --angle, from -90 to 90.");
    if (const std::size_t files = capture_.paths().size(); files % angles_deg_.size() != 0) {
      refuse(
          "There are {} angles for {} file{}. Give one angle for each recording, in their order.",
          angles_deg_.size(), files, files == 1 ? "" : "s");
    }
    capture_.prepare();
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
  // A recording may be a file for each channel, so the angles share out the files equally.
  wire::CalibrationFile measure() {
    const std::vector<std::string> paths = capture_.paths();
    const auto files_each = static_cast<std::ptrdiff_t>(paths.size() / angles_deg_.size());
    std::vector<Response> responses;
    std::vector<std::uint32_t> marks;
    for (auto first = paths.begin(); first != paths.end(); first += files_each) {
      capture_.move_on_to({first, first + files_each});
      open_recording();
      if (responses.empty()) marks = capture_.settings().ruler.marks();
      if (capture_.settings().ruler.marks() != marks) {
        refuse("{}: has other marks than {}. Give recordings of one array.", recording_name(),
               responses[0].name);
      }
      responses.push_back(response_at(angles_deg_[responses.size()]));
    }
    const Calibration calibration = combine(responses);
    tell(fmt::format("{} channels calibrated, each to within {:.2g}°", calibration.gains.size(),
                     calibration.gain_std * kDegreesPerRadian));
    return {calibration, marks};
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

  // Of the capture that is open.
  Response response_at(double angle_deg) {
    Beacon beacon(capture_.settings(), angle_deg);
    if (capture_.has_sums()) {
      while (auto sums = capture_.read_sums()) beacon.add(*std::move(sums));
    } else {
      for (Batch batch = capture_.read(); !batch.samples.empty(); batch = capture_.read())
        naming_the_recording([&] { beacon.add(batch); });
    }
    const std::string which = angles_deg_.size() == 1 ? "" : recording_name() + ": ";
    for (const Warning& warning : beacon.warnings()) warn(which + warning.message);
    Response response = naming_the_recording([&] { return beacon.response(); });
    response.name = fmt::format("{} at {:g}°", recording_name(), angle_deg);
    return response;
  }

  CaptureFlags capture_;
  std::vector<double> angles_deg_;
  std::string output_;
  std::string stream_;
  std::string saved_;
  ClientOptions client_;
};

}  // namespace

std::shared_ptr<Command> make_calibrate() { return std::make_shared<CalibrateCommand>(); }

}  // namespace vernier::cli
