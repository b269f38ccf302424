#include <fmt/format.h>

#include "clients/cli/capture_flags.h"
#include "clients/cli/shape.h"
#include "clients/cli/terminal.h"
#include "ruler/places.h"
#include "stream/reporter.h"
#include "text.h"
#include "utc.h"

namespace vernier::cli {
namespace {

void print_row(const char* label, const std::string& value) {
  print(fmt::format("{:<12} {}\n", label, printable(value)));
}

void describe_array(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  if (ruler.places().empty()) {
    print_row("marks", fmt::format("{}", fmt::join(ruler.marks(), ",")));
  } else {
    print_row("array",
              fmt::format("{} of {} sensors, {:.4g} wavelengths across{}", shape_of(settings),
                          ruler.sensors(), spacing_of(settings) * length_of(ruler),
                          settings.wideband || settings.scan ? " at the middle of the band" : ""));
  }
  const bool has_grid = ruler.places().empty() || ruler.columns() != 0;
  if (has_grid && settings.estimator.spacing != 0)
    print_row("spacing", fmt::format("{:.5g} wavelengths", settings.estimator.spacing));
  if (const auto heading = settings.estimator.heading_deg)
    print_row("heading",
              fmt::format("{:.5g}° at {}", *heading, is_line(ruler) ? "broadside" : "azimuth 0"));
}

void describe_mode(const StreamSettings& settings) {
  if (const std::string_view mode = mode_of(settings); !mode.empty())
    print_row("mode", std::string(mode));
  if (!settings.scan) return;
  for (const auto [low, high] : settings.scan->bands)
    print_row("band", fmt::format("{:.10g} to {:.10g} Hz", low, high));
}

class InfoCommand : public Command {
 public:
  void declare(const Flags& flags) override { capture_.declare_input(flags, true); }
  void prepare() override { capture_.prepare(); }

  void run() override {
    print_row("file", capture_.path());
    try {
      capture_.open_file_only();
    } catch (const Error& error) {
      // What keeps a file from being read is what the user came to learn.
      if (error.code() == Error::Code::kIo ||
          std::string_view(error.what()).find(" --") == std::string_view::npos)
        throw;
      return print_row("needs", error.what());
    }
    const CaptureInfo& info = capture_.info();
    print_row("kind", info.kind);
    print_row("samples", fmt::format("{} channels of {}", info.channels, name_of(info.format)));
    if (info.snapshots) print_row("snapshots", grouped(*info.snapshots));
    if (info.sample_rate != 0)
      print_row("sample rate", fmt::format("{:.10g} Hz", info.sample_rate));
    if (info.center_frequency != 0)
      print_row("carrier", fmt::format("{:.10g} MHz", info.center_frequency / 1e6));
    if (info.time_ns != 0) print_row("begins", utc_text(info.time_ns));
    const auto missing = capture_.stream_flags().missing_for(info);
    for (const std::string& flags : missing) print_row("needs", flags);
    if (!missing.empty()) return;
    const StreamSettings settings = capture_.stream_flags().settings_for(info, capture_.path());
    describe_array(settings);
    describe_mode(settings);
    print_row("needs", "no more flags");
  }

 private:
  CaptureFlags capture_;
};

}  // namespace

std::shared_ptr<Command> make_info() { return std::make_shared<InfoCommand>(); }

}  // namespace vernier::cli
