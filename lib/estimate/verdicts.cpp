#include "estimate/verdicts.h"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "diagnose/warnings.h"
#include "fit/policy.h"
#include "numeric/median.h"

namespace vernier {
namespace {

// So many times the frame's usual noise is no chance.
constexpr double kFarAboveNoise = 10;

// In any large frame a stray target is in doubt. A doubt that this share has is the array's or the
// settings', and so worth a warning.
constexpr double kCommon = 0.1;

Warning unexplained(std::span<const std::uint64_t> indices, std::size_t all) {
  constexpr std::size_t kMostNamed = 16;
  return {"unexplained",
          fmt::format("{} of {} detections leave far more than the noise, so their targets may be "
                      "missing or misplaced: {}{}. They hold more than the channels or "
                      "--max-sources allow, or the array is off. Give the right --noise, "
                      "calibrate, and check the channels' order and --transmitters.",
                      indices.size(), all,
                      fmt::join(indices.first(std::min(indices.size(), kMostNamed)), ", "),
                      indices.size() > kMostNamed ? " and more" : "")};
}

Warning no_target(std::size_t empty, std::size_t all) {
  return {"no-target",
          fmt::format("{} of {} detections have no target that can be told from noise. If they "
                      "are more than noise, their targets are too many or too weak for the "
                      "channels, or the array needs a calibration. Give the --noise to tell which.",
                      empty, all)};
}

}  // namespace

double noise_of(const std::vector<Verdict>& verdicts) {
  const bool has_targets = static_cast<double>(std::ranges::count_if(verdicts, &Verdict::targets)) >
                           kCommon * static_cast<double>(verdicts.size());
  std::vector<double> left;
  for (const Verdict& verdict : verdicts) {
    if (has_targets ? verdict.targets != 0 : verdict.power > 0) left.push_back(verdict.left);
  }
  return left.empty() ? 0 : median(std::move(left));
}

void warn_of_frame(const std::vector<Verdict>& verdicts, const std::vector<Warning>& of_angles,
                   const EstimatorOptions& options, Estimate& result) {
  const auto is_common = [&](std::ptrdiff_t count) {
    return static_cast<double>(count) > kCommon * static_cast<double>(verdicts.size());
  };
  const double noise = options.noise != 0 ? options.noise : result.noise;
  std::vector<std::uint64_t> failed;
  std::size_t empty = 0;
  for (const Verdict& each : verdicts) {
    if (each.targets == 0 && each.power > 0) ++empty;
    if (each.left > kFarAboveNoise * noise &&
        each.left > square(fit::policy::kWorstRadarError) * each.power)
      failed.push_back(each.index);
  }
  if (options.noise == 0 && 2 * empty > verdicts.size()) {
    result.warnings.push_back(no_target(empty, verdicts.size()));
  } else if (!failed.empty()) {
    result.warnings.push_back(unexplained(failed, verdicts.size()));
  }
  if (is_common(std::ranges::count_if(verdicts, &Verdict::is_ambiguous))) {
    result.warnings.push_back(
        options.transmitters > 1
            ? ambiguous_motion()
            : Warning{"ambiguous",
                      "Many targets fit about as well elsewhere: see their aliases. Use an array "
                      "with lower sidelobes, or a higher threshold for detections."});
  }
  if (is_common(std::ranges::count_if(verdicts, &Verdict::is_weak)))
    result.warnings.push_back(weak_source(options.sources));
  const auto is_in_doubt = [](const Source& source) {
    return !source.aliases_deg.empty() || !(source.angle_deg || source.azimuth_deg);
  };
  if (is_common(std::ranges::count_if(result.sources, is_in_doubt)))
    add_new_warnings(of_angles, result);
}

}  // namespace vernier
