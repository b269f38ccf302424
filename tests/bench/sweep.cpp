#include <fmt/format.h>

#include <algorithm>

#include "bench.h"
#include "support/shape_sweep.h"

namespace vernier::bench {

namespace {

void print(const testing::SweepScore& score) {
  const auto row = [](const char* what, int part, int whole, const char* target) {
    fmt::print("| {} | {} of {}: {:.2f} % | {} |\n", what, part, whole, 100.0 * part / whole,
               target);
  };
  const auto bars_row = [](const char* streams, std::vector<double> bars) {
    std::ranges::sort(bars);
    fmt::print(
        "| Their error bars over the bound, {} | median {:.2f}; 95 % are within {:.2f} | at most "
        "1.5 |\n",
        streams, bars.at(bars.size() / 2), bars.at(bars.size() * 95 / 100));
  };
  fmt::print("| Of {} random cases | Result | Target |\n| --- | --- | --- |\n", score.cases);
  row("Trusted estimates with a ghost, or a source five error bars off", score.wrong, score.trusted,
      "at most 1 %");
  row("Perfect arrays that are blamed", score.blamed, score.perfect, "at most 0.5 %");
  row("Resolved sources that are found", score.found, score.resolved, "at least 95 %");
  bars_row("narrowband", score.narrow_bars);
  bars_row("wideband", score.wide_bars);
  row("Warnings of ambiguity where no rival fits", score.needlessly, score.ambiguous, "none");
}

template <class Add>
void sweep_by(const Arguments& arguments, const Add& add) {
  const std::uint64_t first = std::stoul(arguments.at(0));
  testing::SweepScore score;
  for (std::uint64_t seed = first; seed < first + std::stoul(arguments.at(1)); ++seed)
    add(seed, score);
  print(score);
}

}  // namespace

void sweep(const Arguments& arguments) {
  sweep_by(arguments, [](std::uint64_t seed, testing::SweepScore& score) {
    const testing::SweepCase drawn(seed);
    score.add(drawn, drawn.run());
  });
}

void sweep_shapes(const Arguments& arguments) {
  sweep_by(arguments, [](std::uint64_t seed, testing::SweepScore& score) {
    const testing::ShapeCase drawn(seed);
    drawn.add_to(score, drawn.run());
  });
}

}  // namespace vernier::bench
