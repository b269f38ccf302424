#include "vernier/estimate.h"

#include <fmt/core.h>

#include <fstream>
#include <iterator>

#include "accumulate/windower.h"
#include "bench.h"
#include "capture/open.h"
#include "diagnose/warnings.h"
#include "stream/reporter.h"
#include "vernier/pipeline.h"

namespace vernier::bench {
namespace {

std::vector<Window> windows_in(const std::string& path, const StreamSettings& settings) {
  const auto capture = open_capture(path, {settings.ruler.sensors(), settings.format});
  Windower windower(settings);
  std::vector<Window> windows;
  for (auto samples = capture->read(4096); !samples.empty(); samples = capture->read(4096)) {
    Admitted admitted = windower.admit({samples}, 0);
    while (auto window = windower.consume(admitted)) windows.push_back(*std::move(window));
  }
  return windows;
}

struct Course {
  double seconds;  // of a report once the tracks have settled: the mean, so that no slow one hides
  int warned = 0;
  int mismatched = 0;
};

Course course_of(const StreamSettings& settings, const std::vector<Window>& windows) {
  const std::size_t settling = std::min<std::size_t>(3, windows.size() - 1);
  Reporter reporter("steady", 0, settings);
  Course course{0};
  for (std::size_t i = 0; i < windows.size(); ++i) {
    Report report;
    const double seconds = seconds_per_call([&] { report = reporter.report(windows[i]); }, 0);
    if (i >= settling) course.seconds += seconds / static_cast<double>(windows.size() - settling);
    course.warned += report.estimate->warnings.empty() ? 0 : 1;
    course.mismatched += warns_of(*report.estimate, "model-mismatch") ? 1 : 0;
  }
  return course;
}

std::string peak_kib() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  status >> word;
  return word;
}

}  // namespace

Ruler ruler_from(const Arguments& arguments, std::size_t first) {
  std::vector<std::uint32_t> marks;
  for (std::size_t i = first; i < arguments.size(); ++i) marks.push_back(std::stoul(arguments[i]));
  return Ruler(marks);
}

void time_pipeline(const Arguments& arguments) {
  std::ifstream file(arguments.at(0), std::ios::binary);
  const std::vector<char> samples(std::istreambuf_iterator<char>(file), {});
  const auto call = [&] {
    Pipeline pipeline({.ruler = ruler_from(arguments, 1), .estimator = {.spacing = 0.5}},
                      [](const Pipeline::Report& report) { report.update(); });
    pipeline.push(std::as_bytes(std::span(samples)));
    pipeline.end();
  };
  fmt::print("{}\n", seconds_per_call(call, 0.2));
}

void time_estimate(const Arguments& arguments) {
  const std::uint64_t snapshots = std::stoul(arguments.at(1));
  const StreamSettings settings{.ruler = ruler_from(arguments, 2),
                                .window = {snapshots, snapshots}};
  const std::vector<Window> windows = windows_in(arguments[0], settings);
  const double cold = seconds_per_call([&] { estimate(settings.ruler, windows.at(0).sums); }, 0.2);
  const auto [warm, warned, mismatched] = course_of(settings, windows);
  fmt::print("{} {} {} {} {}\n", cold, warm, peak_kib(), warned, mismatched);
}

}  // namespace vernier::bench
