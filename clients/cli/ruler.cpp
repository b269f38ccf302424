#include <cmath>

#include "clients/cli/array_flags.h"
#include "clients/cli/ruler_text.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "ruler/doubts.h"
#include "ruler/places.h"
#include "text.h"
#include "vernier/design.h"

namespace vernier::cli {
namespace {

constexpr const char* kKinds = "complete, prefix, type1, type2, sft or planned";

bool has_grid(const Ruler& ruler) { return ruler.places().empty() || ruler.columns() != 0; }

// A ruler file holds places off a grid in metres.
void count_in_metres(wire::RulerReport& report) {
  const double pitch = report.layout.pitch;
  if (has_grid(report.layout.ruler) || pitch == 0 || pitch == 1) return;
  std::vector<Place> places = report.layout.ruler.places();
  for (Place& place : places) place = pitch * place;
  report.layout = {Ruler::from_places(std::move(places)), 1};
  report.spacing /= pitch;
}

void warn_of_size(const wire::RulerReport& report) {
  const Ruler& ruler = report.layout.ruler;
  if (report.spacing != 0 && !report.sidelobe()) {
    warn(fmt::format(
        "The array is {:.0f} wavelengths across, too many to search for its sidelobes. Check that "
        "its places are in metres, and its frequency.",
        report.spacing * length_of(ruler)));
  }
}

class RulerCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    flags.add(
        "--kind NAME",
        [this](const std::string& text) {
          kind_ = ruler_kind_named(text);
          if (!kind_) refuse("There is no kind {}. Use {}.", quote(text), kKinds);
        },
        std::string(kKinds) +
            "; by default planned with --sources, --sensors or --width, else complete");
    flags.whole("--sources K", request_.sources, "The most to be resolved; by default 6", 1);
    flags.whole("--sensors M", request_.sensors, "The budget", 1);
    flags.number(
        "--width W", request_.width,
        "Of the widest source, rms, in cycles per grid step: spacing × its spread in radians");
    flags.whole("--seed S", request_.seed, "By default 1");
    flags.toggle("--json", json_, "Print a ruler file, for --ruler");
    array_.declare(flags.group("Array (give your own in place of --kind, for a report on it)"));
    const Flags waves = flags.group("Waves, for figures in degrees and hertz");
    waves.number("--spacing WAVELENGTHS", spacing_, "One grid step; for --snr, by default 0.5");
    band_.declare(waves);
    const Flags accuracy = flags.group("Expected accuracy");
    accuracy.number("--snr DB", snr_db_, "Of one source, at one sensor");
    accuracy.whole("--snapshots N", snapshots_, "In a window; by default 1,000", 1);
  }

  void prepare() override {
    check_waves();
    if (std::abs(snr_db_.value_or(0)) > 200) refuse("--snr is in dB. Give from -200 to 200.");
    if (snapshots_ != 0 && !snr_db_) refuse("--snapshots needs --snr DB too, such as --snr 0.");
    Layout layout = array_.is_given() ? own_layout() : Layout{designed(), band_.pitch};
    const double wavelength = band_.wavelength();
    const double spacing = spacing_.value_or(wavelength != 0 ? layout.pitch / wavelength : 0);
    if (layout.pitch == 0) layout.pitch = spacing * wavelength;
    band_.pitch = layout.pitch;
    const bool needs_spacing = wavelength != 0 || (snr_db_ && !has_grid(layout.ruler));
    if (spacing == 0 && needs_spacing) refuse("{}", band_.why_no_spacing());
    report_ = {.layout = std::move(layout),
               .kind = kind_ ? name_of(*kind_) : "",
               .profile = {},
               .spacing = spacing,
               .speed = band_.wave_speed()};
    count_in_metres(*report_);
  }

  void run() override {
    wire::RulerReport& report = *report_;
    const Ruler& ruler = report.layout.ruler;
    if (has_grid(ruler)) report.profile = profile_of(ruler);
    if (ruler.sensors() > 1 && (!ruler.places().empty() || report.layout.pitch != 0)) {
      report.beam = beam_profile_of(ruler, report.spacing);
      warn_of_size(report);
    }
    if (kind_) report.warnings = doubts_of_design(request_, ruler, report.profile, report.beam);
    for (const std::string& doubt : report.warnings) warn(doubt);
    if (snr_db_ && ruler.sensors() > 1) {
      const double snapshots = snapshots_ != 0 ? static_cast<double>(snapshots_) : 1000;
      report.expected =
          forecast(ruler, report.sidelobe().value_or(1), std::pow(10, *snr_db_ / 10), snapshots);
    }
    print(json_ ? wire::to_json(report) + "\n" : text_of(report));
  }

 private:
  void check_waves() const {
    if (!(spacing_.value_or(1) > 0)) refuse("--spacing must be above 0, such as 0.5.");
    if (band_.pitch < 0 || band_.speed < 0 || band_.center_frequency < 0)
      refuse("--pitch, --speed and --carrier must be above 0.");
    if (band_.pitch != 0 && spacing_) refuse("Give either --pitch or --spacing.");
    if (band_.splits() && band_.speed == 0 && band_.center_frequency == 0)
      refuse(
          "--band needs --speed METRES_PER_S, such as 343 for sound, or a radio's --carrier HZ.");
  }

  Layout own_layout() const {
    if (kind_) refuse("Give either --kind, for a new ruler, or {}, for your own.", array_.flag());
    if (request_.width != 0) refuse("--width plans a new ruler. Leave it out, or the marks.");
    return array_.layout(band_, spacing_.value_or(0));
  }

  Ruler designed() {
    if (array_.aperture() == 0) {
      refuse(
          "Give --aperture D or WxH for a new ruler, or --marks, --positions, --circle or "
          "--geometry for your own.");
    }
    const bool sparse = request_.sources != 0 || request_.sensors != 0 || request_.width != 0;
    kind_ = request_.kind = kind_.value_or(sparse ? RulerKind::kPlanned : RulerKind::kComplete);
    request_.aperture = array_.aperture();
    request_.rows = array_.rows();
    request_.circulant = array_.circulant();
    return design_ruler(request_);
  }

  RulerFlags array_;
  BandFlags band_;
  std::optional<RulerKind> kind_;
  RulerRequest request_;
  bool json_ = false;
  std::optional<double> snr_db_;
  std::uint64_t snapshots_ = 0;
  std::optional<double> spacing_;
  std::optional<wire::RulerReport> report_;
};

}  // namespace

std::shared_ptr<Command> make_ruler() { return std::make_shared<RulerCommand>(); }

}  // namespace vernier::cli
