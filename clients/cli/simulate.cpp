#include "accumulate/band_plan.h"

#include "capture/npy.h"
#include "capture/raw.h"
#include "capture/simulator.h"
#include "clients/cli/stream_flags.h"
#include "clients/cli/terminal.h"
#include "fail.h"

namespace vernier::cli {
namespace {

class SimulateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    const auto list = [](std::vector<double>& values) {
      return [&values](const std::string& text) { values = parse_numbers(text); };
    };
    flags.text("--output FILE", output_, "A .npy file or a raw one; by default standard output");
    declare_format(flags, format_, "By default the file's extension, else cf32");
    flags.whole("--snapshots N", snapshots_, "By default 1,000; 0 never ends");
    flags.whole("--seed S", seed_, "By default 1");
    const Flags array = flags.group("Array");
    ruler_.declare(array);
    array.number("--spacing WAVELENGTHS", spacing_, "One grid step; by default 0.5");
    const Flags scene = flags.group("Scene");
    scene.add("--angles LIST", list(angles_), "Of the sources, in degrees");
    scene.add("--frequencies LIST", list(frequencies_), "Of further sources, in cycles per step");
    scene.add("--powers LIST", list(powers_), "One for all sources, or one each; by default 1");
    scene.number("--noise POWER", scene_.noise, "At one sensor; by default 0.1");
    scene.add("--end-angles LIST", list(end_angles_),
              "To which the sources move by the last snapshot");
    scene.add(
        "--echo ANGLE:DB", [this](const std::string& text) { echo_ = parse_range(text); },
        "A coherent echo of the first source");
    scene.add(
        "--fade FIRST:END", [this](const std::string& text) { fade_ = parse_range(text); },
        "Snapshots in which the first source is silent");
    scene.number("--range WAVELENGTHS", range_, "Of the sources; by default far away");
    scene.number("--bandwidth SHARE", scene_.bandwidth,
                 "Of the sources, as a share of their carrier");
    band_.declare(flags.group("Wideband"));
    declare_flaws(flags.group("Flaws"));
  }

  void prepare() override {
    const Ruler ruler = ruler_.ruler();
    if (!format_) format_ = format_in_name(output_).value_or(SampleFormat::kCf32);
    if (const auto band = band_.wideband(spacing_)) {
      default_layout(  // for its checks
          {ruler, *format_, {}, {}, band_.sample_rate, band_.center_frequency, band});
      scene_.wideband = {*band, band_.sample_rate, band_.center_frequency};
      spacing_ = 1;  // the scene then takes sines
    }
    if (spacing_ == 0) spacing_ = band_.spacing_at_carrier();
    if (spacing_ == 0) spacing_ = 0.5;
    if (spacing_ < 0 || range_ < 0) refuse("--spacing and --range must be above 0.");
    if (range_ > 0) scene_.curvature = square(spacing_) / (2 * range_);
    place_sources();
    if (output_ == "-" && output_is_terminal()) {
      refuse("Samples are binary. Add --output FILE, or pipe them into another command.");
    }
    simulator_.emplace(ruler, scene_, *format_, snapshots_, seed_);
    if (output_.ends_with(".npy")) header_ = npy_header(simulator_->info());
  }

  void run() override {
    constexpr std::size_t kBatch = 256;
    redirect_output(output_);
    print(header_);
    for (auto batch = simulator_->read(kBatch); !batch.empty(); batch = simulator_->read(kBatch)) {
      print({reinterpret_cast<const char*>(batch.data()), batch.size()});
    }
    if (simulator_->clipped() != 0) {
      warn(
          fmt::format("{} values were clipped, since {} spans only ±1. Lower --powers and --noise.",
                      simulator_->clipped(), name_of(*format_)));
    }
  }

 private:
  void declare_flaws(const Flags& flags) {
    const auto channels = [](std::vector<std::uint32_t>& values) {
      return [&values](const std::string& text) { values = parse_indices(text); };
    };
    flags.number("--gain-error DB", scene_.gain_error_db, "Spread of the sensors' gains");
    flags.number("--phase-error DEG", scene_.phase_error_deg,
                 "Spread of their phases; 360 is fully random");
    flags.number("--noise-error DB", scene_.noise_error_db, "Spread of their noise");
    flags.add(
        "--array-seed S",
        [this](const std::string& text) { scene_.array_seed = parse_whole(text, 0, UINT32_MAX); },
        "For those three, so that several scenes can share one array");
    flags.number("--oversampling N", scene_.oversampling, "Snapshots per independent one");
    flags.add("--dead CHANNELS", channels(scene_.dead), "They hear only their own noise");
    flags.add("--swap A,B", channels(scene_.swapped), "Two channels whose cables are exchanged");
    flags.number("--dc-offset VALUE", scene_.offset, "Added to every sample");
    flags.number("--clip LEVEL", scene_.clip, "The largest I or Q");
  }

  void place_sources() {
    const auto frequency_of = [&](double angle) {
      return spacing_ * std::sin(angle / kDegreesPerRadian);
    };
    auto& sources = scene_.sources;
    for (const double angle : angles_) sources.push_back({frequency_of(angle)});
    for (const double frequency : frequencies_) sources.push_back({frequency});
    if (powers_.size() != 1 && powers_.size() != sources.size()) {
      refuse("--powers lists {} values for {} sources. Give one for all, or one each.",
             powers_.size(), sources.size());
    }
    for (std::size_t i = 0; i < sources.size(); ++i) sources[i].power = powers_[i % powers_.size()];
    if (!end_angles_.empty() && (end_angles_.size() != angles_.size() || snapshots_ == 0)) {
      refuse("--end-angles needs one for each of --angles, and a number of snapshots.");
    }
    for (std::size_t i = 0; i < end_angles_.size(); ++i) {
      sources[i].drift =
          (frequency_of(end_angles_[i]) - sources[i].frequency) / static_cast<double>(snapshots_);
    }
    if (sources.empty()) {
      if (echo_) refuse("An echo needs a source. Add --angles.");
      return;
    }
    const auto index = [](double value) {
      return static_cast<std::uint64_t>(std::clamp(value, 0.0, 1e18));
    };
    sources[0].fade = {index(fade_.first), index(fade_.second)};
    if (echo_)
      sources.push_back(
          {frequency_of(echo_->first), sources[0].power * std::pow(10, echo_->second / 10), 0, 0});
  }

  std::string output_ = "-";
  std::optional<SampleFormat> format_;
  std::uint64_t snapshots_ = 1000;
  std::uint64_t seed_ = 1;
  RulerFlags ruler_;
  double spacing_ = 0;
  BandFlags band_;
  std::vector<double> end_angles_;
  std::optional<std::pair<double, double>> echo_;
  std::pair<double, double> fade_;
  double range_ = 0;
  std::vector<double> angles_;
  std::vector<double> frequencies_;
  std::vector<double> powers_ = {1};
  Scene scene_;

  std::optional<Simulator> simulator_;
  std::string header_;
};

}  // namespace

std::shared_ptr<Command> make_simulate() { return std::make_shared<SimulateCommand>(); }

}  // namespace vernier::cli
