#include "accumulate/channelizer.h"

#include <algorithm>
#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "fail.h"
#include "numeric/modular.h"

namespace vernier {
namespace {

void add_snapshot(const Complex* x, const Complex* slopes, double offset, BandSums& band) {
  WindowSums& sums = band.sums;
  double offsets = 0;
  double squared_offsets = 0;
  Complex* pair = sums.pairs.data();
  for (std::size_t row = 0; row < sums.channels.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) *pair++ += x[row] * std::conj(x[column]);
    const Complex weighted = slopes[row] + offset * x[row];
    offsets += weighted.real() * x[row].real() + weighted.imag() * x[row].imag();
    squared_offsets += std::norm(weighted);
  }
  band.offsets += offsets;
  band.squared_offsets += squared_offsets;
  ++sums.count;
}

}  // namespace

Channelizer::Channelizer(const StreamSettings& settings)
    : Channelizer(std::make_shared<const BandPlan>(settings), settings.ruler.sensors(),
                  settings.format, settings.estimator.remove_mean) {}

Channelizer::Channelizer(std::shared_ptr<const BandPlan> plan, std::size_t sensors,
                         SampleFormat format, bool remove_mean)
    : plan_(std::move(plan)),
      sensors_(sensors),
      format_(format),
      remove_mean_(remove_mean),
      fft_(plan_->frame),
      frame_(plan_->frame * sensors_ * components_of(format_)),
      snapshots_(sensors_ * (plan_->bands.back().first_bin + plan_->bands.back().bins -
                             plan_->bands[0].first_bin)),
      slopes_(snapshots_.size()),
      sums_(no_sums()) {}

std::vector<BandSums> Channelizer::no_sums() const {
  return {plan_->bands.size(), BandSums{WindowSums(sensors_, SampleFormat::kCf64)}};
}

Channelizer::State Channelizer::state() const {
  return {
      {frame_.data(), frame_.data() + filled_ * sensors_ * components_of(format_)}, sums_, plan_};
}

void Channelizer::restore(State state) {
  if (state.plan->layout() != plan_->layout()) {
    *this = Channelizer(state.plan, sensors_, format_, remove_mean_);
  }
  const std::size_t width = sensors_ * components_of(format_);
  if (state.frame.size() >= frame_.size() || state.frame.size() % width != 0) {
    refuse("The filter bank's frame does not fit the stream's settings.");
  }
  std::copy(state.frame.begin(), state.frame.end(), frame_.begin());
  filled_ = state.frame.size() / width;
  sums_ = std::move(state.sums);
}

void Channelizer::add(std::span<const std::byte> samples) {
  const std::size_t width = sensors_ * components_of(format_);
  const std::size_t snapshot_bytes = sensors_ * sample_bytes(format_);
  while (!samples.empty()) {
    const std::size_t count = std::min(plan_->frame - filled_, samples.size() / snapshot_bytes);
    kernels::decode(format_, samples.data(), count * width, &frame_[filled_ * width]);
    samples = samples.subspan(count * snapshot_bytes);
    filled_ += count;
    if (filled_ < plan_->frame) return;
    add_frame();
    filled_ = plan_->frame / 2;
    std::copy_n(&frame_[filled_ * width], filled_ * width, frame_.begin());
  }
}

std::vector<BandSums> Channelizer::take() { return std::exchange(sums_, no_sums()); }

// Hann's window is three taps on the plain transform, and its derivative two. For a tone, their
// ratio is how many bins away it lies. The scale makes the bins' powers add up to the signal's;
// real samples have half of theirs at negative frequencies, which are not read.
void Channelizer::transform_channel(std::size_t channel) {
  const std::size_t parts = components_of(format_);
  const double scale =
      std::sqrt((parts == 1 ? 2 : 1) * 8.0 / 3) / static_cast<double>(plan_->frame) / 4;
  const auto input = fft_.input();
  for (std::size_t t = 0; t < plan_->frame; ++t) {
    const double* sample = &frame_[(t * sensors_ + channel) * parts];
    input[t] = scale * Complex(sample[0], parts == 2 ? sample[1] : 0);
  }
  const auto plain = fft_.transform();
  const auto at_bin = [&](std::size_t bin) {
    bin &= plan_->frame - 1;
    return bin == 0 && remove_mean_ ? 0 : plain[bin];
  };
  std::size_t bin = modulo(plan_->bands[0].first_bin, static_cast<std::int64_t>(plan_->frame));
  for (std::size_t at = channel; at < snapshots_.size(); at += sensors_, ++bin) {
    snapshots_[at] = 2.0 * at_bin(bin) - at_bin(bin - 1) - at_bin(bin + 1);
    slopes_[at] = at_bin(bin - 1) - at_bin(bin + 1);
  }
}

void Channelizer::add_frame() {
  for (std::size_t channel = 0; channel < sensors_; ++channel) transform_channel(channel);
  std::size_t at = 0;
  for (std::size_t band = 0; band < sums_.size(); ++band) {
    const std::size_t bins = plan_->bands[band].bins;
    for (std::size_t bin = 0; bin < bins; ++bin, at += sensors_) {
      add_snapshot(&snapshots_[at], &slopes_[at],
                   static_cast<double>(bin) - static_cast<double>(bins - 1) / 2, sums_[band]);
    }
  }
}

}  // namespace vernier
