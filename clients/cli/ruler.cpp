#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clients/cli/flags.h"
#include "clients/cli/table.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "proto/json.h"
#include "ruler/distances.h"
#include "ruler/profile.h"
#include "text.h"
#include "vernier/design.h"

namespace vernier::cli {
namespace {

constexpr const char* kKinds = "complete, prefix, type1, type2, sft or planned";

const char* methods_for(RulerKind kind) {
  switch (kind) {
    case RulerKind::kComplete:
      return "ml, spectrum, average or music";
    case RulerKind::kType2:
      return "vote, music or ml";
    case RulerKind::kSft:
      return "sft or ml";
    case RulerKind::kPlanned:
      return "ml";
    default:
      return "music or ml";
  }
}

// How many of `values` fall in each column of the picture, as a share of the fullest.
std::string strip_of(const std::vector<std::uint32_t>& values, std::uint64_t range) {
  std::vector<double> counts(std::min<std::uint64_t>(range, kPlotColumns));
  for (const std::uint32_t value : values) ++counts[value * counts.size() / range];
  const double most = *std::max_element(counts.begin(), counts.end());
  for (double& count : counts) count = count == 0 ? 0 : std::max(count / most, 0.125);
  return fmt::format("│{}│ 0 to {}", draw_bars(counts, 1)[0], grouped(range - 1));
}

std::string forecast_text(const Forecast& expected, double spacing) {
  if (!expected.detected) return "the source would be lost in the noise; take more snapshots";
  return fmt::format(
      "frequency ± {:.2g}, angle ± {:.2g}° at broadside with spacing {:g}, matrix error {:.2g} %{}",
      expected.frequency_std, expected.frequency_std / spacing * kDegreesPerRadian, spacing,
      100 * expected.matrix_error, expected.unambiguous ? "" : "; a sidelobe may be taken for it");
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
    array_.declare(
        flags.group("Array (--marks or --ruler, in place of --kind, report on your own)"));
    const Flags accuracy = flags.group("Expected accuracy");
    accuracy.number("--snr DB", snr_db_, "Of one source, at one sensor");
    accuracy.whole("--snapshots N", snapshots_, "In a window; by default 1,000", 1);
    accuracy.number("--spacing WAVELENGTHS", spacing_, "One grid step; by default 0.5");
  }

  void prepare() override {
    if (!(spacing_ > 0)) refuse("--spacing must be above 0, such as 0.5.");
    if (std::abs(snr_db_.value_or(0)) > 200) refuse("--snr is in dB. Give from -200 to 200.");
    if (snapshots_ != 0 && !snr_db_) refuse("--snapshots needs --snr DB too, such as --snr 0.");
    if (array_.is_given()) {
      if (kind_) refuse("Give either --kind, for a new ruler, or --marks, for your own.");
      if (request_.width != 0) refuse("--width plans a new ruler. Leave it out, or the marks.");
      ruler_ = array_.layout().ruler;
      return;
    }
    if (array_.aperture() == 0)
      refuse("Give --aperture D for a new ruler, or --marks for your own.");
    const bool sparse = request_.sources != 0 || request_.sensors != 0 || request_.width != 0;
    kind_ = request_.kind = kind_.value_or(sparse ? RulerKind::kPlanned : RulerKind::kComplete);
    request_.aperture = array_.aperture();
    request_.circulant = array_.circulant();
    ruler_ = design_ruler(request_);
  }

  void run() override {
    const Profile profile = profile_of(*ruler_);
    std::optional<Forecast> expected;
    if (snr_db_ && ruler_->sensors() > 1) {
      const double snapshots = snapshots_ != 0 ? static_cast<double>(snapshots_) : 1000;
      expected = forecast(*ruler_, profile.sidelobe, std::pow(10, *snr_db_ / 10), snapshots);
    }
    print(json_ ? wire::to_json(*ruler_, kind_ ? name_of(*kind_) : "", profile, expected) + "\n"
                : text_of(profile, expected));
  }

 private:
  std::string text_of(const Profile& profile, const std::optional<Forecast>& expected) const {
    const Ruler& ruler = *ruler_;
    const Distances distances(ruler);
    std::string text =
        fmt::format("{} ruler, aperture {}{}\n\n", kind_ ? name_of(*kind_) : "your",
                    grouped(ruler.aperture()), ruler.circulant() ? ", circulant" : "");
    const auto row = [&](const char* label, const std::string& value) {
      text += fmt::format("  {:<10} {}\n", label, value);
    };
    row("sensors", fmt::format("{} used, {} saved", grouped(ruler.sensors()),
                               grouped(ruler.aperture() - ruler.sensors())));
    row("distances", fmt::format("{} of {} covered", grouped(profile.distances),
                                 grouped(distances.needed() - 1)));
    row("holes", profile.holes == 0 ? "none"
                                    : fmt::format("{}, the first at {}", grouped(profile.holes),
                                                  grouped(distances.prefix())));
    row("sidelobe", profile.sidelobe > 0
                        ? fmt::format("{:.1f} dB at the highest", 10 * std::log10(profile.sidelobe))
                        : "none");
    if (kind_) row("methods", methods_for(*kind_));
    if (expected) row("expect", forecast_text(*expected, spacing_));
    text += '\n';
    row("marks", strip_of(ruler.marks(), ruler.aperture()));
    row("distances", strip_of(distances.values(), distances.needed()));
    text += fmt::format("\n--marks {}\n", fmt::join(ruler.marks(), ","));
    if (!ruler.blocks().empty())
      text += "\nFor methods other than ml, save it with --json and use --ruler.\n";
    if (const auto factor = alias_factor(ruler); factor > 1) {
      text += fmt::format(
          "\nEvery distance is a multiple of {0}, so frequencies are known only modulo 1/{0}.\n",
          factor);
    }
    if (profile.repeats < ruler.sensors() / 2 && ruler.sensors() < 8) {
      text +=
          "\nWith so few sensors and repeated distances, this ruler can hardly check itself:\n"
          "swapped cables or wrong phases may pass for sources. Calibrate it.\n";
    }
    return text;
  }

  RulerFlags array_;
  std::optional<RulerKind> kind_;
  RulerRequest request_;
  bool json_ = false;
  std::optional<double> snr_db_;
  std::uint64_t snapshots_ = 0;
  double spacing_ = 0.5;
  std::optional<Ruler> ruler_;
};

}  // namespace

std::shared_ptr<Command> make_ruler() { return std::make_shared<RulerCommand>(); }

}  // namespace vernier::cli
