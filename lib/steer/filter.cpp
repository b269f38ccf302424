#include "steer/filter.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "numeric/matrix.h"
#include "numeric/phasor.h"

namespace vernier::steer {
namespace {

// The weights' impulse response is as long as the filter bank's frame, and must not wrap round.
constexpr std::size_t kFramesInOne = 4;

// So that the band's edges are sharp.
constexpr std::size_t kShortestFrame = 512;

// Speech is sparsest in frames about so long, in seconds. The limit is for rates far above sound's.
constexpr double kMaskFrame = 0.03;
constexpr double kLongestMaskFrame = 16384;

// Of a wave's own power in its plain beam. Waves more alike than this are not forced apart.
constexpr double kAlike = 1e-3;

Matrix steering_of(const Wavefronts& waves, double spacing) {
  Matrix columns(std::ssize(waves.gains), std::ssize(waves.leads));
  for (Index k = 0; k < columns.cols(); ++k) {
    for (Index i = 0; i < columns.rows(); ++i)
      columns(i, k) = times(waves.gains[i], phasor(spacing * waves.leads[k][i]));
  }
  return columns;
}

// The nearest weights with these responses Aᴴ w to the waves. The first wave's is met exactly.
Vector with_responses(Vector weights, const Matrix& waves, const Vector& responses) {
  Matrix overlaps = inner(waves, waves);
  overlaps.diagonal() *= 1 + kAlike;
  if (const auto root = cholesky(std::move(overlaps)))
    weights += product(waves, product(invert_cholesky(*root), responses - inner(waves, weights)));
  const auto wanted = waves.col(0);
  return weights + wanted * ((responses(0) - wanted.dot(weights)) / wanted.squaredNorm());
}

}  // namespace

Filter::Filter(const StreamSettings& settings, bool masks)
    : sensors_(settings.ruler.sensors()), format_(settings.format) {
  if (settings.wideband) plan_bins(settings, masks);
}

void Filter::plan_bins(const StreamSettings& settings, bool masks) {
  const BandPlan plan(settings);
  const Wideband& waves = settings.wideband.value();
  const double for_mask = std::min(kMaskFrame * settings.sample_rate, kLongestMaskFrame);
  const std::size_t size = std::bit_ceil(std::max(
      {kFramesInOne * plan.frame, kShortestFrame, masks ? static_cast<std::size_t>(for_mask) : 0}));
  const auto length = static_cast<double>(size);
  const auto half = static_cast<std::int64_t>(size / 2);
  bins_.clear();
  for (const SubBand& band : plan.bands) middles_.push_back(band.spacing);
  std::size_t below = 0;
  for (std::int64_t bin = is_real(format_) ? 1 : 1 - half; bin < half; ++bin) {
    const double hertz =
        settings.center_frequency + static_cast<double>(bin) * settings.sample_rate / length;
    if (hertz < waves.low_hz || hertz > waves.high_hz) continue;
    const double spacing = hertz * waves.pitch / waves.speed;
    while (below + 2 < middles_.size() && middles_[below + 1] <= spacing) ++below;
    const double beyond = middles_.size() == 1 ? 0
                                               : (spacing - middles_[below]) /
                                                     (middles_[below + 1] - middles_[below]);
    bins_.push_back({static_cast<std::size_t>(bin) & (size - 1), below, beyond, spacing});
  }
  // It is applied before and after, and its squares add up to 1.
  for (std::size_t t = 0; t < size; ++t)
    taper_.push_back(std::sin(std::numbers::pi * (static_cast<double>(t) + 0.5) / length));
  fft_.emplace(size);
  frame_.resize(size * sensors_);
  filled_ = size / 2;
  cells_.resize(bins_.size() * sensors_);
}

// A straight line through two sub-bands' weights misses the waves' phases, which turn on circles.
// So each bin's weights are then given the gain and the nulls that those sub-bands have.
Filter::Taps Filter::taps_of(const Beam& beam) const {
  Taps taps{std::vector<Complex>(bins_.size() * sensors_), beam.offsets};
  taps.offsets.resize(sensors_);
  if (beam.weights.empty()) return taps;
  const auto m = static_cast<Index>(sensors_);
  const auto weights_in = [&](std::size_t band) {
    return Eigen::Map<const Vector>(beam.weights[band].values.data(), m);
  };
  Eigen::Map<Matrix> columns(taps.weights.data(), m, std::ssize(bins_));
  if (!fft_) {
    columns = weights_in(0).conjugate();
    return taps;
  }
  std::vector<Vector> responses;
  responses.reserve(middles_.size());
  for (std::size_t band = 0; band < middles_.size(); ++band)
    responses.emplace_back(inner(steering_of(beam.sources, middles_[band]), weights_in(band)));
  for (Index b = 0; b < columns.cols(); ++b) {
    const Bin& bin = bins_[b];
    const std::size_t above = std::min(bin.below + 1, middles_.size() - 1);
    const double within = std::clamp(bin.beyond, 0.0, 1.0);
    columns.col(b) =
        with_responses((1 - bin.beyond) * weights_in(bin.below) + bin.beyond * weights_in(above),
                       steering_of(beam.sources, bin.spacing),
                       (1 - within) * responses[bin.below] + within * responses[above])
            .conjugate();
  }
  return taps;
}

void Filter::turn_to(Beam beam, std::uint64_t fade) {
  from_ = std::exchange(to_, taps_of(beam));
  mask_ = std::move(beam.mask);
  fade_ = from_.weights.empty() ? 0 : fade;
  faded_ = 0;
}

// From 0 to 1, with no corner at either end.
double Filter::progress() const {
  if (faded_ >= fade_) return 1;
  return square(std::sin(kTwoPi / 4 * static_cast<double>(faded_) / static_cast<double>(fade_)));
}

Complex Filter::beamed(std::size_t bin, const Complex* cell, double progress) const {
  const auto through = [&](const Taps& taps) {
    Complex sum;
    for (std::size_t i = 0; i < sensors_; ++i)
      sum += times(taps.weights[bin * sensors_ + i], cell[i]);
    return sum;
  };
  return progress == 1 ? through(to_) : progress * through(to_) + (1 - progress) * through(from_);
}

void Filter::add(std::span<const std::byte> snapshots, std::vector<Complex>& signal) {
  const std::size_t parts = components_of(format_);
  decoded_.resize(snapshots.size() / component_bytes(format_));
  kernels::decode(format_, snapshots.data(), decoded_.size(), decoded_.data());
  std::vector<Complex> snapshot(sensors_);
  for (std::size_t at = 0; at < decoded_.size(); ++faded_) {
    const double now = progress();
    for (std::size_t i = 0; i < sensors_; ++i, at += parts) {
      snapshot[i] = Complex(decoded_[at], parts == 2 ? decoded_[at + 1] : 0) - to_.offsets[i];
      if (now != 1) snapshot[i] += (1 - now) * (to_.offsets[i] - from_.offsets[i]);
    }
    if (fft_) {
      ++owed_;
      add_to_frame(snapshot.data(), signal);
    } else {
      signal.push_back(beamed(0, snapshot.data(), now));
    }
  }
}

void Filter::finish(std::vector<Complex>& signal) {
  const std::vector<Complex> silence(sensors_);
  while (owed_ != 0) add_to_frame(silence.data(), signal);
}

void Filter::add_to_frame(const Complex* snapshot, std::vector<Complex>& signal) {
  std::copy_n(snapshot, sensors_, &frame_[filled_ * sensors_]);
  if (++filled_ < taper_.size()) return;
  filter_frame(signal);
  filled_ /= 2;
  std::copy_n(&frame_[filled_ * sensors_], filled_ * sensors_, frame_.begin());
}

// The inverse transform is the conjugate of the conjugate's. Real samples have the other half of
// their amplitude at negative frequencies.
void Filter::filter_frame(std::vector<Complex>& signal) {
  Fft& fft = fft_.value();
  const std::size_t size = fft.size();
  const auto input = fft.input();
  for (std::size_t i = 0; i < sensors_; ++i) {
    for (std::size_t t = 0; t < size; ++t) input[t] = taper_[t] * frame_[t * sensors_ + i];
    const auto spectrum = fft.transform();
    for (std::size_t b = 0; b < bins_.size(); ++b)
      cells_[b * sensors_ + i] = spectrum[bins_[b].index];
  }
  std::ranges::fill(input, 0);
  const double now = progress();
  const double scale = (is_real(format_) ? 2 : 1) / static_cast<double>(size);
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    const Bin& bin = bins_[b];
    const std::span<const Complex> cell(&cells_[b * sensors_], sensors_);
    const double share = mask_ ? mask_->share(bin.below + (bin.beyond > 0.5 ? 1 : 0), cell) : 1;
    input[bin.index] = scale * share * std::conj(beamed(b, cell.data(), now));
  }
  const auto output = fft.transform();
  for (std::size_t t = 0; t < tail_.size() && owed_ != 0; ++t, --owed_)
    signal.push_back(tail_[t] + taper_[t] * std::conj(output[t]));
  tail_.clear();
  for (std::size_t t = size / 2; t < size; ++t) tail_.push_back(taper_[t] * std::conj(output[t]));
}

}  // namespace vernier::steer
