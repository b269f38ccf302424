#include "estimate/detections.h"

#include <algorithm>
#include <iterator>

#include "accumulate/kernels.h"
#include "array/azimuths.h"
#include "diagnose/channels.h"
#include "diagnose/warnings.h"
#include "estimate/describe_sky.h"
#include "estimate/targets.h"
#include "fail.h"
#include "fit/policy.h"
#include "numeric/median.h"
#include "paper/lags.h"

namespace vernier {
namespace {

// Detections in a task, and tasks between two looks at the clock.
constexpr std::size_t kPerTask = 16;
constexpr std::size_t kTasksPerRound = 64;

// So many times the frame's usual noise is no chance, nor a far target's weaker echo.
constexpr double kFarAboveNoise = 10;

// A doubt that this share of a frame has is the array's or the settings', and so worth a warning.
constexpr double kCommon = 0.1;

// What came of one detection.
struct Verdict {
  double power = 0;  // at one sensor
  double left = 0;   // of that
  std::size_t targets = 0;
  bool is_ambiguous = false;
  bool is_weak = false;
};

struct Share {
  Estimate estimate;
  std::vector<Verdict> verdicts;
};

class Frame {
 public:
  Frame(const StreamSettings& settings, const Detections& detections, const Selection& selection)
      : settings_(settings),
        samples_(detections.samples),
        channels_(selection.channels),
        array_(selection, settings.estimator),
        factors_(array_.aperture().weights) {
    for (const auto [first, count] : detections.runs) {
      for (std::uint64_t i = 0; i < count; ++i) indices_.push_back(first + i);
    }
    if (const auto& calibration = settings.estimator.calibration) {
      for (Index i = 0; i < factors_.size(); ++i) factors_(i) /= calibration->gains[channels_[i]];
    }
  }

  std::size_t tasks() const { return (indices_.size() + kPerTask - 1) / kPerTask; }

  Share run(std::size_t task) const {
    Share share;
    radar::Search search = array_.search(1);
    const std::size_t sensors = settings_.ruler.sensors();
    std::vector<Complex> decoded(sensors);
    Matrix snapshot(factors_.size(), 1);
    for (std::size_t d = task * kPerTask; d < std::min((task + 1) * kPerTask, indices_.size());
         ++d) {
      kernels::decode(settings_.format, &samples_[d * sensors * sample_bytes(settings_.format)],
                      2 * sensors, reinterpret_cast<double*>(decoded.data()));
      for (Index i = 0; i < factors_.size(); ++i)
        snapshot(i) = times(decoded[channels_[i]], factors_(i));
      const double power = snapshot.squaredNorm() / static_cast<double>(snapshot.size());
      const radar::Finding finding = search.find(snapshot, array_.prior(power));
      const auto has_rivals = [](const auto& found) { return !found.rivals.empty(); };
      share.verdicts.push_back({power, finding.left, finding.targets.size(),
                                std::ranges::any_of(finding.targets, has_rivals), finding.is_weak});
      add(finding, indices_[d], share.estimate);
    }
    return share;
  }

 private:
  void add(const radar::Finding& finding, std::uint64_t index, Estimate& result) const {
    const EstimatorOptions& options = settings_.estimator;
    const double noise = options.noise != 0 ? options.noise : finding.left;
    const double least = options.squelch_db ? noise * std::pow(10, *options.squelch_db / 10) : 0;
    const std::ptrdiff_t first = std::ssize(result.sources);
    for (const radar::Finding::Found& found : finding.targets) {
      if (found.amplitudes.squaredNorm() < least) continue;
      Source& source = array_.add(found, found.amplitudes.squaredNorm(), result);
      source.detection = index;
      source.amplitude = array_.amplitude_of(found, source);
    }
    std::ranges::sort(std::span(result.sources).subspan(first), {}, order_of);
  }

  const StreamSettings& settings_;
  std::span<const std::byte> samples_;
  const std::vector<std::size_t>& channels_;
  RadarArray array_;
  Vector factors_;  // calibrate and whiten
  std::vector<std::uint64_t> indices_;
};

// Those that there was time for.
std::vector<Share> shares_of(const Frame& frame, const Hints& hints) {
  std::vector<Share> shares;
  while (shares.size() < frame.tasks() && !hints.must_stop()) {
    const std::size_t first = shares.size();
    const std::size_t count =
        std::min(hints.parallel_for ? kTasksPerRound : 1, frame.tasks() - first);
    shares.resize(first + count);
    const auto run = [&](std::size_t task) { shares[first + task] = frame.run(first + task); };
    count > 1 ? hints.parallel_for(count, run) : run(0);
  }
  return shares;
}

void warn_of_doubts(const std::vector<Verdict>& verdicts, const EstimatorOptions& options,
                    std::size_t sensors, Estimate& result) {
  const auto count = [&](const auto& test) { return std::ranges::count_if(verdicts, test); };
  const auto is_common = [&](const auto& test) {
    return static_cast<double>(count(test)) > kCommon * static_cast<double>(verdicts.size());
  };
  const double noise = options.noise != 0 ? options.noise : result.noise;
  const auto is_unexplained = [&](const Verdict& each) {
    return each.left > kFarAboveNoise * noise &&
           each.left > square(fit::policy::kWorstRadarError) * each.power;
  };
  if (const auto unexplained = count(is_unexplained); unexplained != 0) {
    result.warnings.push_back(
        {"unexplained",
         fmt::format("In {} of {} detections far more is left than the noise, so their targets "
                     "may be missing or misplaced. Raise --max-sources, calibrate, and check the "
                     "channels' order, --transmitters and any --noise.",
                     unexplained, verdicts.size())});
  }
  if (is_common(&Verdict::is_ambiguous) && options.transmitters > 1) {
    result.warnings.push_back(ambiguous_motion());
  } else if (is_common(&Verdict::is_ambiguous)) {
    result.warnings.push_back(
        {"ambiguous",
         "Many targets fit about as well elsewhere: see their aliases. Use an array "
         "with lower sidelobes, or a higher threshold for detections."});
  }
  if (is_common(&Verdict::is_weak)) result.warnings.push_back(weak_source(options.sources));
  const auto is_empty = [](const Verdict& each) { return each.targets == 0 && each.power > 0; };
  constexpr std::size_t kFewSensors = 8;
  if (options.noise == 0 && sensors < kFewSensors && is_common(is_empty)) {
    result.warnings.push_back({"few-snapshots",
                               "So few channels can hardly tell targets from noise, so some may be "
                               "missing. Give the --noise, or --sources."});
  }
}

}  // namespace

void check_detections(const StreamSettings& settings) {
  if (settings.wideband || settings.series_stride != 0)
    refuse("Detections are not samples in time. Leave out --band and --series.");
  if (is_real(settings.format))
    refuse("Detections need complex samples, such as the cells of a range-Doppler map.");
  if (settings.window.snapshots != 0 && settings.window.snapshots != settings.window.hop)
    refuse("Each detection is a scene of its own, so there is no window. Give only --hop.");
  if (settings.estimator.remove_mean)
    refuse("Each detection is a scene of its own, and has no mean. Leave out --remove-mean.");
  check_estimator(settings.ruler, settings.estimator);
  check_targets({settings.ruler, Distances(settings.ruler), settings.estimator}, "--detections");
}

Estimate estimate_detections(const StreamSettings& settings, const Window& window,
                             const Hints& hints) {
  const EstimatorOptions& options = settings.estimator;
  const Ruler& ruler = settings.ruler;
  const ChannelNames names(ruler, options.channel_numbers);
  Measurement measurement{{window.sums}};
  condition(measurement, options);
  const Health health = check_channels(measurement.bands, false, ruler, names);
  const Selection selection(ruler, Distances(ruler), std::move(measurement), health.working);
  Estimate result;
  result.warnings = health.warnings;
  std::vector<Verdict> verdicts;
  std::vector<Share> shares = shares_of(Frame(settings, window.detections, selection), hints);
  Estimate doubts;
  std::size_t targets = 0;
  for (const Share& share : shares) targets += share.estimate.sources.size();
  result.sources.reserve(targets);
  for (Share& share : shares) {
    std::ranges::move(std::exchange(share.estimate.sources, {}),
                      std::back_inserter(result.sources));
    std::ranges::copy(share.verdicts, std::back_inserter(verdicts));
    add_new_warnings(share.estimate.warnings, doubts);
  }
  // In any large frame a stray target stands at the edge of the sky.
  const auto in_doubt = std::ranges::count_if(result.sources, [&](const Source& source) {
    return !source.aliases_deg.empty() || !(source.angle_deg || source.azimuth_deg);
  });
  if (static_cast<double>(in_doubt) > kCommon * static_cast<double>(verdicts.size()))
    add_new_warnings(doubts.warnings, result);
  std::vector<double> left;
  for (const Verdict& verdict : verdicts) {
    if (verdict.power > 0) left.push_back(verdict.left);
  }
  if (!left.empty()) result.noise = median(std::move(left));
  warn_of_doubts(verdicts, options, selection.channels.size(), result);
  if (is_silent(window.sums)) result.warnings.push_back(silence_in(window.sums));
  warn_of_levels(window.sums, 0, names, result);
  result.toeplitz = matrix_of_sources(ruler, result.sources, result.noise,
                                      1 / std::max(static_cast<double>(verdicts.size()), 1.0));
  result.lags = mean_lags(selection.ruler, selection.distances, selection.bands[0]);
  if (is_gridless(ruler)) result.lags.resize(1);
  return result;
}

}  // namespace vernier
