#include <array>
#include <mutex>
#include <utility>

#include "accumulate/covariance.h"
#include "clients/all_cores.h"
#include "clients/cli/capture_flags.h"
#include "clients/cli/column_file.h"
#include "clients/cli/offline/leapfrog.h"
#include "clients/cli/offline/report_queue.h"
#include "clients/cli/progress.h"
#include "clients/cli/terminal.h"
#include "steer/heard.h"
#include "stream/cost.h"
#include "stream/settings.h"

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
    progress_.emplace(capture_.stream_name(), 0, capture_.info().snapshots,
                      quiet_ || !errors_go_to_terminal(), kLongRun);
    check_settings(settings);
    check_view(output_.view());
    Windower windower(settings);
    windower.spread_over(on_all_cores);
    ReportQueue reports(capture_.stream_name(), settings,
                        std::bind_front(&EstimateCommand::prepare_output, this),
                        [this](std::uint64_t end) { show_progress(end, ", estimating"); });
    try {
      capture_.has_sums() ? feed_sums(windower, reports)
                          : feed_samples(windower, reports, gains_by_reading_ahead(settings));
    } catch (const std::exception&) {
      reports.drain();  // the windows before a fault still count
      throw;
    }
    reports.end(windower.flush());
    progress_->erase();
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

  void feed_sums(Windower& windower, ReportQueue& reports) {
    const StreamSettings& settings = capture_.settings();
    while (std::optional<WindowSums> sums = capture_.read_sums()) {
      check_sums(*sums, settings.ruler.sensors(), settings.format);
      for (Window& window : windower.add({*std::move(sums)}, 0)) reports.add(std::move(window));
    }
  }

  void feed_samples(Windower& windower, ReportQueue& reports, bool read_ahead) {
    const auto sum = [&](const Batch& batch) {
      Admitted admitted = windower.admit(batch, 0);
      while (auto window = windower.consume(admitted)) reports.add(*std::move(window));
      show_progress(windower.next(), "");
    };
    if (!read_ahead) {
      for (Batch batch; !(batch = capture_.read()).samples.empty();) sum(batch);
      return;
    }
    std::array<std::vector<std::byte>, 2> buffers;
    std::array<Batch, 2> batches;
    leapfrog(
        [&](std::size_t thread) {
          batches.at(thread) = capture_.read_into(buffers.at(thread));
          return !batches.at(thread).samples.empty();
        },
        [&](std::size_t thread) { sum(batches.at(thread)); });
  }

  // A fault must not wait for a live source's next samples. Sums that take far longer than the
  // reading would lose more by moving from one cache to the other. Frequent estimates have a better
  // use for the second core.
  bool gains_by_reading_ahead(const StreamSettings& settings) const {
    const auto summing = summing_cost(settings).snapshot * capture_.batch();
    const std::uint64_t hop = settings.window.hop;
    return !capture_.is_live() && allowed_cores() > 1 && summing < std::chrono::microseconds(250) &&
           (hop == 0 || hop >= 8 * capture_.batch());
  }

  std::function<void()> prepare_output(const Report& report) {
    Update update = render(report, output_.view());
    std::string text = events_ ? "" : output_.text_of(update);
    return [this, findings = report.estimate, update = std::move(update), text = std::move(text)] {
      if (columns_)
        columns_->add(findings->toeplitz.column(kMaxAperture), findings->toeplitz.columns());
      const std::lock_guard lock(screen_);
      if (shares_screen_) progress_->erase();
      events_ ? events_->add(update) : print(text);
    };
  }

  void show_progress(std::uint64_t reached, std::string_view remark) {
    if (const std::unique_lock lock(screen_, std::try_to_lock); lock)
      progress_->update(reached, remark);
  }

  CaptureFlags capture_;
  OutputFlags output_;
  std::optional<ColumnFile> columns_;
  std::optional<EventLog> events_;
  std::string heading_;
  bool quiet_ = false;
  bool shares_screen_ = output_is_terminal();
  std::mutex screen_;
  std::optional<Progress> progress_;
};

}  // namespace

std::shared_ptr<Command> make_estimate() { return std::make_shared<EstimateCommand>(); }

}  // namespace vernier::cli
