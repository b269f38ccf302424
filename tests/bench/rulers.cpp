#include <fmt/core.h>

#include "bench.h"
#include "support/clusters.h"
#include "text.h"

namespace vernier::bench {

using namespace vernier::testing;
using Kind = RulerKind;

namespace {

// Planning a ruler takes longer than a trial, so each is used for several.
int trials_per_ruler(const Recovery& setup) { return setup.ruler.kind == Kind::kPlanned ? 20 : 1; }

}  // namespace

void recovery() {
  constexpr int kTrials = 100;
  constexpr std::uint32_t kMillion = 1U << 20U;
  fmt::print("| Ruler and method | d | Sensors | Successes of {} | Median error |\n", kTrials);
  fmt::print("| --- | --- | --- | --- | --- |\n");
  for (const Recovery& setup :
       std::vector<Recovery>{{{Kind::kPlanned, 2400, 6, 16}},
                             {{Kind::kPlanned, 65536, 6, 16}},
                             {{Kind::kPlanned, kMillion, 6, 16}},
                             {{Kind::kPlanned, kMillion, 6, 12}},
                             {{Kind::kSft, kMillion, 6}, Method::kSft, true},
                             {{Kind::kType2, 65536, 6}, Method::kVote}}) {
    const RecoveryScore result = score(setup, kTrials, trials_per_ruler(setup));
    fmt::print("| `{}`, `{}`, {} the grid | {} | {} | {} | {:.3f} |\n", name_of(setup.ruler.kind),
               name_of(setup.method), setup.on_grid ? "on" : "off", grouped(setup.ruler.aperture),
               result.sensors, result.successes, result.median_error);
    std::fflush(stdout);
  }
  fmt::print("\n| d | Theorem 1 holds, of 30 |\n| --- | --- |\n");
  for (const std::uint32_t aperture : {1U << 12U, 1U << 16U, kMillion}) {
    fmt::print("| {} | {} |\n", grouped(aperture), theorem_one_holds(aperture, 30));
  }
}

void rulers() {
  constexpr int kTrials = 20;
  constexpr std::uint32_t kAperture = 4096;
  fmt::print("Median error, and successes of {}, at d = {}.\n\n", kTrials, grouped(kAperture));
  fmt::print(
      "| Ruler | Method | Sensors | 100 snapshots | 1,000 | 10,000 | Failures with no warning |\n");
  fmt::print("| --- | --- | --- | --- | --- | --- | --- |\n");
  for (const auto& [kind, method] :
       std::vector<std::pair<Kind, Method>>{{Kind::kComplete, Method::kAverage},
                                            {Kind::kComplete, Method::kMusic},
                                            {Kind::kPrefix, Method::kMusic},
                                            {Kind::kType1, Method::kMusic},
                                            {Kind::kType1, Method::kMl},
                                            {Kind::kType2, Method::kVote},
                                            {Kind::kSft, Method::kSft},
                                            {Kind::kPlanned, Method::kMl}}) {
    std::string cells;
    RecoveryScore result;
    int silent = 0;
    for (const std::uint64_t snapshots : {100, 1000, 10000}) {
      const Recovery setup{
          {.kind = kind, .aperture = kAperture, .circulant = true}, method, true, snapshots};
      result = score(setup, kTrials, trials_per_ruler(setup));
      cells += fmt::format(" {:.3f} ({}) |", result.median_error, result.successes);
      silent += result.silent_failures;
    }
    fmt::print("| `{}` | `{}` | {} |{} {} |\n", name_of(kind), name_of(method), result.sensors,
               cells, silent);
    std::fflush(stdout);
  }
}

}  // namespace vernier::bench
