#include "accumulate/channelizer.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "numeric/modular.h"

namespace vernier {
namespace {

// Hann's, scaled so that the bins' powers add up to the signal's. Real samples have half of theirs
// at negative frequencies, which are not read.
std::vector<double> window_for(std::size_t frame, bool real) {
  const auto length = static_cast<double>(frame);
  const double scale = std::sqrt((real ? 2 : 1) * 8.0 / 3) / length;
  std::vector<double> window(frame);
  for (std::size_t t = 0; t < frame; ++t) {
    window[t] = scale * square(std::sin(std::numbers::pi * static_cast<double>(t) / length));
  }
  return window;
}

void add_snapshot(const Complex* x, WindowSums& sums) {
  Complex* pair = sums.pairs.data();
  for (std::size_t row = 0; row < sums.channels.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) *pair++ += x[row] * std::conj(x[column]);
  }
  ++sums.count;
}

}  // namespace

Channelizer::Channelizer(const StreamSettings& settings)
    : plan_(settings),
      sensors_(settings.ruler.sensors()),
      format_(settings.format),
      remove_mean_(settings.estimator.remove_mean),
      window_(window_for(plan_.frame, is_real(format_))),
      fft_(plan_.frame),
      frame_(plan_.frame * sensors_ * components_of(format_)),
      snapshots_(sensors_ * (plan_.bands.back().first_bin + plan_.bands.back().bins -
                             plan_.bands[0].first_bin)),
      sums_(plan_.bands.size(), WindowSums(sensors_, SampleFormat::kCf64)) {}

void Channelizer::add(std::span<const std::byte> samples) {
  const std::size_t width = sensors_ * components_of(format_);
  const std::size_t snapshot_bytes = sensors_ * sample_bytes(format_);
  while (!samples.empty()) {
    const std::size_t count = std::min(plan_.frame - filled_, samples.size() / snapshot_bytes);
    kernels::decode(format_, samples.data(), count * width, &frame_[filled_ * width]);
    samples = samples.subspan(count * snapshot_bytes);
    filled_ += count;
    if (filled_ < plan_.frame) return;
    add_frame();
    filled_ = plan_.frame / 2;
    std::copy_n(&frame_[filled_ * width], filled_ * width, frame_.begin());
  }
}

std::vector<WindowSums> Channelizer::take() {
  return std::exchange(sums_, std::vector(sums_.size(), WindowSums(sensors_, SampleFormat::kCf64)));
}

void Channelizer::transform_channel(std::size_t channel) {
  const std::size_t parts = components_of(format_);
  const auto input = fft_.input();
  Complex mean;
  for (std::size_t t = 0; t < plan_.frame; ++t) {
    const double* sample = &frame_[(t * sensors_ + channel) * parts];
    input[t] = window_[t] * Complex(sample[0], parts == 2 ? sample[1] : 0);
    mean += input[t];
  }
  if (remove_mean_) {
    mean /= std::accumulate(window_.begin(), window_.end(), 0.0);
    for (std::size_t t = 0; t < plan_.frame; ++t) input[t] -= window_[t] * mean;
  }
  const auto bins = fft_.transform();
  std::size_t bin = modulo(plan_.bands[0].first_bin, static_cast<std::int64_t>(plan_.frame));
  for (std::size_t at = channel; at < snapshots_.size(); at += sensors_) {
    snapshots_[at] = bins[bin++ & (plan_.frame - 1)];
  }
}

void Channelizer::add_frame() {
  for (std::size_t channel = 0; channel < sensors_; ++channel) transform_channel(channel);
  const Complex* snapshot = snapshots_.data();
  for (std::size_t band = 0; band < sums_.size(); ++band) {
    for (std::size_t bin = 0; bin < plan_.bands[band].bins; ++bin, snapshot += sensors_) {
      add_snapshot(snapshot, sums_[band]);
    }
  }
}

}  // namespace vernier
