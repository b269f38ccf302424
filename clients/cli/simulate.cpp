#include "accumulate/band_plan.h"

#include "capture/npy.h"
#include "capture/raw.h"
#include "capture/simulator.h"
#include "clients/cli/flags.h"
#include "clients/cli/terminal.h"
#include "clients/cli/transmitter_flags.h"
#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

struct Echo {
  Direction direction;
  double level_db;
};

Echo parse_echo(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  if (colon == text.npos) refuse("{} is not an echo. Write ANGLE:DB or AZ:EL:DB.", quote(text));
  return {parse_direction(text.substr(0, colon)), parse_number(text.substr(colon + 1))};
}

class SimulateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    const auto list = [](std::vector<double>& values) {
      return [&values](const std::string& text) { values = parse_numbers(text); };
    };
    const auto directions = [](std::vector<Direction>& values) {
      return [&values](const std::string& text) { values = parse_directions(text); };
    };
    flags.text("--output FILE", output_, "A .npy file or a raw one; by default standard output");
    declare_format(flags, format_, "By default the file's extension, else cf32");
    flags.whole("--snapshots N", snapshots_, "By default 1,000; 0 never ends");
    flags.whole("--seed S", seed_, "By default 1");
    const Flags array = flags.group("Array");
    ruler_.declare(array);
    array.number("--spacing WAVELENGTHS", spacing_, "One grid step; by default 0.5");
    const Flags scene = flags.group("Scene");
    scene.add("--angles LIST", directions(angles_), "Of the sources, in degrees, or as AZ:EL");
    scene.add("--frequencies LIST", list(frequencies_), "Of further sources, in cycles per step");
    scene.add("--powers LIST", list(powers_), "One for all sources, or one each; by default 1");
    scene.number("--noise POWER", scene_.noise, "At one sensor; by default 0.1");
    scene.add("--end-angles LIST", directions(end_angles_),
              "To which the sources move by the last snapshot");
    scene.add(
        "--echo ANGLE:DB", [this](const std::string& text) { echo_ = parse_echo(text); },
        "A coherent echo of the first source, or AZ:EL:DB");
    scene.add(
        "--fade FIRST:END", [this](const std::string& text) { fade_ = parse_range(text); },
        "Snapshots in which the first source is silent");
    scene.number("--range WAVELENGTHS", range_, "Of the sources; by default far away");
    scene.number("--bandwidth SHARE", scene_.bandwidth,
                 "Of the sources, as a share of their carrier");
    band_.declare(flags.group("Wideband"));
    transmitters_.declare(flags.group("Transmitters (one value for all, or one each)"));
    declare_flaws(flags.group("Flaws"));
  }

  void prepare() override {
    const auto [ruler, pitch] = ruler_.layout(band_, spacing_);
    const bool in_metres = std::exchange(band_.pitch, pitch) != pitch;
    has_places_ = !ruler.places().empty();
    if (!format_) format_ = format_in_name(output_).value_or(SampleFormat::kCf32);
    if (band_.scans()) refuse("The sources share one --band. Give it once.");
    if (const auto band = band_.wideband(spacing_)) {
      default_layout(  // for its checks
          {ruler, *format_, {}, {}, band_.sample_rate, band_.center_frequency, band});
      scene_.wideband = {*band, band_.sample_rate, band_.center_frequency};
      spacing_ = 1;  // the scene then takes sines
    }
    if (spacing_ == 0) spacing_ = band_.spacing_at_carrier();
    if (spacing_ == 0 && in_metres) refuse("{}", band_.why_no_spacing());
    if (spacing_ == 0) spacing_ = 0.5;
    scene_.spacing = spacing_;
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

  SceneSource source_at(const Direction& direction) const {
    const double elevation = direction.elevation.value_or(0);
    if (has_places_) return {.course = Course{direction.azimuth, elevation}};
    return {spacing_ * std::sin(direction.azimuth / kDegreesPerRadian) *
            std::cos(elevation / kDegreesPerRadian)};
  }

  // With no elevation at its end, a source keeps its own.
  SceneSource source_between(const Direction& start, const Direction& end) const {
    SceneSource source = source_at(start);
    const SceneSource last =
        source_at({end.azimuth, end.elevation ? end.elevation : start.elevation});
    const auto steps = static_cast<double>(snapshots_);
    source.drift = (last.frequency - source.frequency) / steps;
    if (auto& course = source.course; course && last.course) {
      course->azimuth_drift = (last.course->azimuth_deg - course->azimuth_deg) / steps;
      course->elevation_drift = (last.course->elevation_deg - course->elevation_deg) / steps;
    }
    return source;
  }

  void place_sources() {
    if (!end_angles_.empty() && (end_angles_.size() != angles_.size() || snapshots_ == 0)) {
      refuse("--end-angles needs one for each of --angles, and a number of snapshots.");
    }
    if (has_places_ && !frequencies_.empty())
      refuse("--frequencies are for marks on a line. Give --angles AZ or AZ:EL.");
    auto& sources = scene_.sources;
    for (std::size_t i = 0; i < angles_.size(); ++i) {
      sources.push_back(end_angles_.empty() ? source_at(angles_[i])
                                            : source_between(angles_[i], end_angles_[i]));
    }
    for (const double frequency : frequencies_) sources.push_back({frequency});
    if (powers_.size() != 1 && powers_.size() != sources.size()) {
      refuse("--powers lists {} values for {} sources. Give one for all, or one each.",
             powers_.size(), sources.size());
    }
    for (std::size_t i = 0; i < sources.size(); ++i) sources[i].power = powers_[i % powers_.size()];
    if (transmitters_.is_given()) {
      if (is_real(*format_))
        refuse("Transmitters need I and Q. Give a complex --format, such as cf32.");
      transmitters_.apply(band_, sources);
    }
    if (sources.empty()) {
      if (echo_) refuse("An echo needs a source. Add --angles.");
      return;
    }
    const auto index = [](double value) {
      return static_cast<std::uint64_t>(std::clamp(value, 0.0, 1e18));
    };
    sources[0].fade = {index(fade_.first), index(fade_.second)};
    if (!echo_) return;
    SceneSource& echo = sources.emplace_back(source_at(echo_->direction));
    echo.power = sources[0].power * std::pow(10, echo_->level_db / 10);
    echo.echo_of = 0;
    echo.emission = sources[0].emission;
  }

  std::string output_ = "-";
  std::optional<SampleFormat> format_;
  std::uint64_t snapshots_ = 1000;
  std::uint64_t seed_ = 1;
  RulerFlags ruler_;
  double spacing_ = 0;
  BandFlags band_;
  TransmitterFlags transmitters_;
  bool has_places_ = false;
  std::vector<Direction> end_angles_;
  std::optional<Echo> echo_;
  std::pair<double, double> fade_;
  double range_ = 0;
  std::vector<Direction> angles_;
  std::vector<double> frequencies_;
  std::vector<double> powers_ = {1};
  Scene scene_;

  std::optional<Simulator> simulator_;
  std::string header_;
};

}  // namespace

std::shared_ptr<Command> make_simulate() { return std::make_shared<SimulateCommand>(); }

}  // namespace vernier::cli
