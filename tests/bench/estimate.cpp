#include "vernier/estimate.h"

#include <fmt/core.h>

#include <fstream>

#include "accumulate/windower.h"
#include "bench.h"
#include "capture/open.h"
#include "numeric/median.h"
#include "stream/reporter.h"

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

// Of a report once the tracks have settled.
double warm_seconds(const StreamSettings& settings, const std::vector<Window>& windows) {
  constexpr std::ptrdiff_t kSettling = 3;
  Reporter reporter("steady", 0, settings);
  std::vector<double> seconds;
  seconds.reserve(windows.size());
  for (const Window& window : windows) {
    seconds.push_back(seconds_per_call([&] { reporter.report(window); }, 0));
  }
  return median(std::vector(seconds.begin() + kSettling, seconds.end()));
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

void time_estimate(const Arguments& arguments) {
  std::vector<std::uint32_t> marks;
  for (std::size_t i = 2; i < arguments.size(); ++i) marks.push_back(std::stoul(arguments[i]));
  const std::uint64_t snapshots = std::stoul(arguments.at(1));
  const StreamSettings settings{.ruler = Ruler(marks), .window = {snapshots, snapshots}};
  const std::vector<Window> windows = windows_in(arguments[0], settings);
  const double cold = seconds_per_call([&] { estimate(settings.ruler, windows.at(0).sums); }, 0.2);
  const double warm = warm_seconds(settings, windows);
  fmt::print("{} {} {}\n", cold, warm, peak_kib());
}

}  // namespace vernier::bench
