#include "estimate/detections.h"

#include <algorithm>
#include <iterator>

#include "accumulate/kernels.h"
#include "array/azimuths.h"
#include "diagnose/channels.h"
#include "diagnose/warnings.h"
#include "estimate/describe_sky.h"
#include "estimate/targets.h"
#include "estimate/verdicts.h"
#include "fail.h"
#include "paper/lags.h"

namespace vernier {
namespace {

// Detections in a task, and tasks between two looks at the clock.
constexpr std::size_t kPerTask = 16;
constexpr std::size_t kTasksPerRound = 64;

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
    radar::Search search = array_.search(1, true);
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
      share.verdicts.push_back({indices_[d], power, finding.left, finding.targets.size(),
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
  result.noise = noise_of(verdicts);
  warn_of_frame(verdicts, doubts.warnings, options, result);
  if (is_silent(window.sums)) result.warnings.push_back(silence_in(window.sums));
  warn_of_levels(window.sums, 0, names, result);
  result.toeplitz = matrix_of_sources(ruler, result.sources, result.noise,
                                      1 / std::max(static_cast<double>(verdicts.size()), 1.0));
  result.lags = mean_lags(selection.ruler, selection.distances, selection.bands[0]);
  if (is_gridless(ruler)) result.lags.resize(1);
  return result;
}

}  // namespace vernier
