#include "clients/cli/capture_flags.h"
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

  void prepare() override {
    capture_.prepare();
    heading_ = output_.heading();
  }

  void run() override {
    capture_.open();
    print(heading_);
    const StreamSettings& settings = capture_.settings();
    Windower windower(settings);
    Reporter reporter(capture_.stream_name(), 0, settings);
    for (Batch batch = capture_.read(); !batch.samples.empty(); batch = capture_.read()) {
      Admitted admitted = windower.admit(batch, 0);
      while (const auto window = windower.consume(admitted)) show(reporter.report(*window));
    }
    if (const auto remainder = windower.flush()) show(reporter.end(remainder));
  }

 private:
  void show(const Report& report) const { print(output_.text_of(render(report, output_.view()))); }

  CaptureFlags capture_;
  OutputFlags output_;
  std::string heading_;
};

}  // namespace

std::shared_ptr<Command> make_estimate() { return std::make_shared<EstimateCommand>(); }

}  // namespace vernier::cli
