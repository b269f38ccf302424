#include "vernier/estimate.h"

#include <fmt/core.h>

#include <fstream>

#include "bench.h"
#include "capture/open.h"

namespace vernier::bench {

void time_estimate(const Arguments& arguments) {
  std::vector<std::uint32_t> marks;
  for (std::size_t i = 1; i < arguments.size(); ++i) marks.push_back(std::stoul(arguments[i]));
  const Ruler ruler(marks);
  const auto capture = open_capture(arguments.at(0), {marks.size(), SampleFormat::kCf32});
  Accumulator accumulator(marks.size(), SampleFormat::kCf32);
  for (auto batch = capture->read(4096); !batch.empty(); batch = capture->read(4096)) {
    accumulator.add(batch);
  }
  const WindowSums sums = accumulator.sums();
  const double seconds = seconds_per_call([&] { estimate(ruler, sums); }, 0.2);
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  status >> word;
  fmt::print("{} {}\n", seconds, word);
}

}  // namespace vernier::bench
