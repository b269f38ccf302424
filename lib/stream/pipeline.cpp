#include "vernier/pipeline.h"

#include <algorithm>
#include <utility>

#include "accumulate/covariance.h"
#include "diagnose/calibrate.h"
#include "fail.h"
#include "stream/report_parts.h"
#include "stream/report_stage.h"
#include "stream/settings.h"

namespace vernier {

struct Pipeline::Report::State : vernier::Report {};

Pipeline::Report::Report(std::shared_ptr<const State> state) : state_(std::move(state)) {}

const Stamp& Pipeline::Report::stamp() const { return state_->stamp; }

const Toeplitz& Pipeline::Report::toeplitz() const { return state_->estimate->toeplitz; }

Update Pipeline::Report::update(const View& view) const {
  check_view(view);
  return render(*state_, view);
}

const Report& ReportParts::of(const Pipeline::Report& report) { return *report.state_; }

struct Pipeline::State {
  State(const StreamSettings& settings, Receiver to, PipelineOptions options)
      : sensors(settings.ruler.sensors()),
        format(settings.format),
        windower(settings),
        reports(std::move(options.stream), 0, settings),
        receiver(std::move(to)),
        oversight{.out_of_time = std::move(options.out_of_time),
                  .parallel_for = std::move(options.parallel_for)} {}

  void report(const std::optional<Window>& window, bool end) {
    Report::State made{reports.run(window, end, oversight).value()};
    receiver(Report(std::make_shared<const Report::State>(std::move(made))));
  }

  std::size_t sensors;
  SampleFormat format;
  Windower windower;
  ReportStage reports;
  Receiver receiver;
  Oversight oversight;
  std::uint64_t gap_end = 0;  // the windower hears of a gap only with the snapshots after it
};

Pipeline::Pipeline(const StreamSettings& settings, Receiver receiver, PipelineOptions options) {
  if (!receiver) refuse("The pipeline has no receiver. Give it a function that takes its reports.");
  check_settings(settings);
  state_ = std::make_unique<State>(settings, std::move(receiver), std::move(options));
}

Pipeline::Pipeline(Pipeline&& other) noexcept = default;
Pipeline& Pipeline::operator=(Pipeline&& other) noexcept = default;
Pipeline::~Pipeline() = default;

std::uint64_t Pipeline::next() const { return std::max(state_->windower.next(), state_->gap_end); }

void Pipeline::push(std::span<const std::byte> samples, std::int64_t time_ns) {
  Admitted admitted = state_->windower.admit({samples, next(), time_ns}, 0);
  while (const auto window = state_->windower.consume(admitted)) state_->report(window, false);
}

void Pipeline::push_sums(const WindowSums& sums, std::int64_t time_ns) {
  check_sums(sums, state_->sensors, state_->format);
  for (const Window& window : state_->windower.add({sums, next(), time_ns}, 0))
    state_->report(window, false);
}

// It stops at the largest index, which the next push refuses, in place of wrapping around.
void Pipeline::skip(std::uint64_t snapshots) {
  state_->gap_end = next() + std::min(snapshots, UINT64_MAX - next());
}

void Pipeline::flush() {
  if (const auto window = state_->windower.flush()) state_->report(window, false);
}

void Pipeline::end() { state_->report(state_->windower.flush(), true); }

void Pipeline::calibrate(std::optional<Calibration> calibration) {
  if (calibration) check_calibration(*calibration, state_->sensors);
  state_->reports.calibrate(std::move(calibration));
}

}  // namespace vernier
