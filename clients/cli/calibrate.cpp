#include <fmt/format.h>

#include "accumulate/operations.h"
#include "accumulate/windower.h"
#include "clients/cli/capture_flags.h"
#include "clients/cli/terminal.h"
#include "diagnose/calibrate.h"
#include "diagnose/channels.h"
#include "fail.h"
#include "proto/json.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

class CalibrateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    capture_.declare_input(flags, false);
    flags.number("--angle DEG", angle_deg_, "Of the recording's one source");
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
    if (!angle_deg_ || std::abs(*angle_deg_) > 90)
      refuse("Give the source's angle with --angle, from -90 to 90.");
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
  wire::CalibrationFile measure() {
    capture_.open();
    StreamSettings settings = capture_.settings();
    settings.window = {};  // all of the file counts, whatever windows it was recorded with
    if (settings.estimator.spacing == 0 && !settings.wideband && *angle_deg_ != 0) {
      refuse("An angle means nothing without the spacing. Add --spacing WAVELENGTHS.");
    }
    Windower windower(settings);
    for (Batch batch = capture_.read(); !batch.samples.empty(); batch = capture_.read()) {
      Admitted admitted = windower.admit(batch, 0);
      windower.consume(admitted);
    }
    Window all = windower.flush().value();
    const ChannelNames names(settings.ruler, settings.estimator.channel_numbers);
    Estimate levels;
    levels.noise = energy_of(all.sums, 0);
    warn_of_levels(all.sums, !settings.estimator.remove_mean && !settings.wideband, names, levels);
    for (const Warning& warning : levels.warnings) warn(warning.message);

    const double sine = std::sin(*angle_deg_ / kDegreesPerRadian);
    std::vector<double> frequencies;
    std::vector<WindowSums> bands;
    if (settings.wideband) {
      for (const SubBand& band : all.plan->bands) frequencies.push_back(band.spacing * sine);
      for (const BandSums& band : all.bands) bands.push_back(band.sums);
    } else {
      if (settings.estimator.remove_mean) subtract_means(all.sums);
      bands = {all.sums};
      frequencies = {settings.estimator.spacing * sine};
    }
    const Calibration calibration = calibrate(settings.ruler, bands, frequencies, names);
    tell(fmt::format("{} channels calibrated, each to within {:.2g}°", calibration.gains.size(),
                     calibration.gain_std * kDegreesPerRadian));
    return {calibration, settings.ruler.marks()};
  }

  CaptureFlags capture_;
  std::optional<double> angle_deg_;
  std::string output_;
  std::string stream_;
  std::string saved_;
  ClientOptions client_;
};

}  // namespace

std::shared_ptr<Command> make_calibrate() { return std::make_shared<CalibrateCommand>(); }

}  // namespace vernier::cli
