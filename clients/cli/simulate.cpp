#include <cerrno>
#include <cstdio>
#include <cstring>

#include "capture/npy.h"
#include "capture/raw.h"
#include "capture/simulator.h"
#include "clients/cli/flags.h"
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
    const Flags flaws = flags.group("Flaws");
    flaws.number("--gain-error DB", scene_.gain_error_db, "Spread of the sensors' gains");
    flaws.number("--phase-error DEG", scene_.phase_error_deg, "Spread of their phases");
    flaws.number("--noise-error DB", scene_.noise_error_db, "Spread of their noise");
    flaws.number("--oversampling N", scene_.oversampling, "Snapshots per independent one");
  }

  void prepare() override {
    if (!(spacing_ > 0)) refuse("--spacing must be above 0, such as 0.5.");
    for (const double angle : angles_) {
      scene_.sources.push_back({spacing_ * std::sin(angle / kDegreesPerRadian)});
    }
    for (const double frequency : frequencies_) scene_.sources.push_back({frequency});
    if (powers_.size() != 1 && powers_.size() != scene_.sources.size()) {
      refuse("--powers lists {} values for {} sources. Give one for all, or one each.",
             powers_.size(), scene_.sources.size());
    }
    for (std::size_t i = 0; i < scene_.sources.size(); ++i) {
      scene_.sources[i].power = powers_[i % powers_.size()];
    }
    if (output_ == "-" && output_is_terminal()) {
      refuse("Samples are binary. Add --output FILE, or pipe them into another command.");
    }
    if (!format_) format_ = format_in_name(output_).value_or(SampleFormat::kCf32);
    simulator_.emplace(ruler_.ruler(), scene_, *format_, snapshots_, seed_);
    if (output_.ends_with(".npy")) header_ = npy_header(simulator_->info());
  }

  void run() override {
    constexpr std::size_t kBatch = 256;
    if (output_ != "-" && std::freopen(output_.c_str(), "wb", stdout) == nullptr) {
      fail(Error::Code::kIo, "{}: cannot be written: {}. Check the folder and its permissions.",
           output_, std::strerror(errno));
    }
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
  std::string output_ = "-";
  std::optional<SampleFormat> format_;
  std::uint64_t snapshots_ = 1000;
  std::uint64_t seed_ = 1;
  RulerFlags ruler_;
  double spacing_ = 0.5;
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
