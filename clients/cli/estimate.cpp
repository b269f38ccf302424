#include <utility>

#include "clients/all_cores.h"
#include "clients/cli/capture_flags.h"
#include "clients/cli/column_file.h"
#include "clients/cli/progress.h"
#include "clients/cli/terminal.h"
#include "steer/heard.h"
#include "vernier/pipeline.h"

namespace vernier::cli {
namespace {

class EstimateCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    capture_.declare(flags);
    const Flags output = flags.group("Output");
    output_.declare(output);
    output.toggle("--quiet", quiet_, "Show no progress");
  }

  void prepare() override {
    capture_.prepare();
    heading_ = output_.heading();
    if (output_.events && capture_.stream_flags().has_detections()) refuse_events_of_detections();
  }

  void run() override {
    capture_.open();
    if (!output_.column_path.empty()) columns_.emplace(output_.column_path, capture_.paths());
    StreamSettings settings = capture_.settings();
    if (output_.events) begin_events(settings);
    if (const auto lack = output_.weights ? steer::why_no_weights(settings) : ""; !lack.empty())
      throw UsageError(std::string(lack));
    print(heading_);
    // A script that reads standard error gets only warnings and errors from it.
    Progress progress(capture_.stream_name(), 0, capture_.info().snapshots,
                      quiet_ || !errors_go_to_terminal(), kLongRun);
    const auto receive = [&](const Pipeline::Report& report) { show(report, progress); };
    std::optional<Pipeline> pipeline;
    const auto at_each_step = [&] {
      progress.update(pipeline->next(), ", estimating");
      return false;
    };
    pipeline.emplace(settings, receive,
                     PipelineOptions{capture_.stream_name(), at_each_step, on_all_cores});
    while (feed(*pipeline)) progress.update(pipeline->next());
    pipeline->end();
    progress.erase();
    if (events_) events_->finish();
  }

 private:
  // A window with no hop would hear only the capture's end, and a hop with no window never forgets.
  void begin_events(StreamSettings& settings) {
    if (settings.detections) refuse_events_of_detections();
    WindowSettings& window = settings.window;
    if (window.hop == 0) window.hop = window.snapshots;
    if (!capture_.stream_flags().has_window() && window.snapshots == 0)
      window.snapshots = window.hop;
    if (window.hop == 0) {
      warn(
          "The whole capture is one window, so each source is one transmission. To tell bursts "
          "apart, add --window, such as 50ms.");
    }
    events_.emplace(output_.event_line(), [settings](const Update&) { return settings; });
  }

  // False at the end of the capture.
  bool feed(Pipeline& pipeline) {
    if (capture_.has_sums()) {
      const std::optional<WindowSums> sums = capture_.read_sums();
      if (sums) pipeline.push_sums(*sums);
      return sums.has_value();
    }
    const Batch batch = capture_.read();
    if (batch.samples.empty()) return false;
    pipeline.skip(*batch.first - pipeline.next());
    pipeline.push(batch.samples, batch.time_ns);
    return true;
  }

  // The repeat that ends a capture is news only to a subscriber.
  void show(const Pipeline::Report& report, Progress& progress) {
    const std::uint64_t sequence = report.stamp().sequence;
    if (std::exchange(shown_, sequence) == sequence) return;
    if (columns_)
      columns_->add(report.toeplitz().column(kMaxAperture), report.toeplitz().columns());
    const Update update = report.update(output_.view());
    if (shares_screen_) progress.erase();
    events_ ? events_->add(update) : print(output_.text_of(update));
  }

  CaptureFlags capture_;
  OutputFlags output_;
  std::optional<ColumnFile> columns_;
  std::optional<EventLog> events_;
  std::string heading_;
  bool quiet_ = false;
  bool shares_screen_ = output_is_terminal();
  std::uint64_t shown_ = 0;  // the last report's sequence
};

}  // namespace

std::shared_ptr<Command> make_estimate() { return std::make_shared<EstimateCommand>(); }

}  // namespace vernier::cli
