#include "clients/cli/flags.h"
#include "clients/cli/terminal.h"
#include "stream/reporter.h"

namespace vernier::cli {
namespace {

class EstimateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    capture_.declare(flags);
    output_.declare(flags.group("Output"));
  }

  void prepare() override { capture_.prepare(); }

  void run() override {
    capture_.open();
    const StreamSettings& settings = capture_.settings();
    Windower windower(settings.ruler.sensors(), settings.format, settings.window,
                      settings.sample_rate);
    Reporter reporter(capture_.stream_name(), 0, settings);
    for (auto samples = read(); !samples.empty(); samples = read()) {
      Admitted admitted = windower.admit({samples}, 0);
      while (const auto window = windower.consume(admitted)) show(reporter.report(*window));
    }
    if (const auto remainder = windower.flush()) show(reporter.end(remainder));
  }

 private:
  std::span<const std::byte> read() { return capture_.read(capture_.batch()); }
  void show(const Report& report) const { print(output_.text_of(render(report, output_.view()))); }

  CaptureFlags capture_;
  OutputFlags output_;
};

}  // namespace

std::shared_ptr<Command> make_estimate() { return std::make_shared<EstimateCommand>(); }

}  // namespace vernier::cli
