#include "accumulate/onset_finder.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "fail.h"
#include "numeric/modular.h"

namespace vernier {
namespace {

// A bin begins to sound when its energy is this many times the tail of what came before. That
// falls by 1/e in so many seconds, as it does in a room that rings for 0.4 s.
constexpr double kRise = 2.7;
constexpr double kTailSeconds = 0.03;

// So far below a frame's loudest, a cell may be only that one's leakage, or a resampler's image.
constexpr double kLeakage = 1e-6;

// Fewer cells cannot single out a direction.
constexpr std::size_t kLeastCells = 3;

void append(std::span<const Complex> cell, std::vector<std::int16_t>& parts) {
  double largest = 0;
  for (const Complex x : cell)
    largest = std::max({largest, std::abs(x.real()), std::abs(x.imag())});
  for (const Complex x : cell) {
    for (const double part : {x.real(), x.imag()}) {
      parts.push_back(static_cast<std::int16_t>(
          std::lrint(part / largest * std::numeric_limits<std::int16_t>::max())));
    }
  }
}

}  // namespace

OnsetFinder::OnsetFinder(const StreamSettings& settings)
    : plan_(settings),
      sensors_(settings.ruler.sensors()),
      format_(settings.format),
      window_(settings.window.snapshots),
      fft_(plan_.frame),
      taper_(plan_.frame),
      cells_(plan_.bins * sensors_) {
  const auto size = static_cast<double>(plan_.frame);
  for (std::size_t t = 0; t < plan_.frame; ++t)
    taper_[t] = (1 - turn(static_cast<double>(t) / size).real()) / size;
  const std::vector<Place> places = places_of(settings.ruler);
  for (std::size_t bin = 0; bin < plan_.bins; ++bin)
    whiteners_.emplace_back(places, plan_.spacing_at(bin));
}

void OnsetFinder::restore(State state, std::uint64_t next) {
  const std::size_t width = sensors_ * components_of(format_);
  if (state.frame.size() >= plan_.frame * width || state.frame.size() % width != 0 ||
      !(state.tails.empty() || state.tails.size() == plan_.bins) ||
      std::ranges::any_of(state.tails, [](double tail) { return tail < 0; }))
    refuse("The onsets' frame does not fit the stream's settings.");
  check_onsets(state.onsets, plan_, sensors_, next);
  state_ = std::move(state);
}

void OnsetFinder::add(std::span<const std::byte> samples, std::uint64_t first) {
  const std::size_t width = sensors_ * components_of(format_);
  const std::size_t snapshot_bytes = sensors_ * sample_bytes(format_);
  std::vector<double>& frame = state_.frame;
  frame.reserve(plan_.frame * width);
  while (!samples.empty()) {
    const std::size_t filled = frame.size() / width;
    const std::size_t count = std::min(plan_.frame - filled, samples.size() / snapshot_bytes);
    frame.resize((filled + count) * width);
    kernels::decode(format_, samples.data(), count * width, &frame[filled * width]);
    samples = samples.subspan(count * snapshot_bytes);
    first += count;
    if (filled + count < plan_.frame) return;
    transform();
    keep(onset_at(first));
    frame.erase(frame.begin(), frame.begin() + std::ssize(frame) / 2);
  }
}

void OnsetFinder::interrupt() {
  state_.frame.clear();
  state_.tails.clear();
}

Onsets OnsetFinder::for_window(std::uint64_t first) const {
  const std::uint64_t index = first - std::min<std::uint64_t>(first, kFramesBefore * plan_.frame);
  return {std::ranges::upper_bound(state_.onsets, index, {}, &Onset::end), state_.onsets.end()};
}

void OnsetFinder::transform() {
  const std::size_t parts = components_of(format_);
  const auto input = fft_.input();
  for (std::size_t channel = 0; channel < sensors_; ++channel) {
    for (std::size_t t = 0; t < plan_.frame; ++t) {
      const double* sample = &state_.frame[(t * sensors_ + channel) * parts];
      input[t] = taper_[t] * Complex(sample[0], parts == 2 ? sample[1] : 0);
    }
    const auto spectrum = fft_.transform();
    std::size_t bin = modulo(plan_.first_bin, static_cast<std::int64_t>(plan_.frame));
    for (std::size_t at = channel; at < cells_.size(); at += sensors_) {
      cells_[at] = spectrum[bin];
      if (++bin == plan_.frame) bin = 0;
    }
  }
}

// Nothing is known of what came before the first frame, so nothing begins in it.
Onset OnsetFinder::onset_at(std::uint64_t end) {
  const bool is_first = state_.tails.empty();
  const double decay = std::exp(-plan_.stride_s / kTailSeconds);
  state_.tails.resize(plan_.bins);
  double loudest = 0;
  for (const Complex x : cells_) loudest = std::max(loudest, std::norm(x));
  Onset onset{end};
  std::vector<Complex> white;
  for (std::size_t bin = 0; bin < plan_.bins; ++bin) {
    const auto cell = std::span(cells_).subspan(bin * sensors_, sensors_);
    white.assign(cell.begin(), cell.end());
    whiteners_[bin].apply(white);
    double energy = 0;
    for (const Complex x : white) energy += std::norm(x);
    double& tail = state_.tails[bin];
    if (!is_first && energy > std::max(kRise * tail, kLeakage * loudest)) {
      onset.bins.push_back(static_cast<std::uint16_t>(bin));
      append(cell, onset.parts);
    }
    tail = std::max(decay * tail, energy);
  }
  return onset;
}

// The old ones go only here, so what is kept does not depend on where batches end.
void OnsetFinder::keep(Onset onset) {
  const std::uint64_t reach = window_ + kFramesBefore * plan_.frame;
  if (window_ != 0)
    std::erase_if(state_.onsets, [&](const Onset& old) { return old.end + reach <= onset.end; });
  if (onset.bins.size() < kLeastCells) return;
  onset.bins.shrink_to_fit();
  onset.parts.shrink_to_fit();
  state_.onsets.push_back(std::move(onset));
  thin_out(plan_, state_.onsets);
}

std::size_t OnsetFinder::memory_bytes(const StreamSettings& settings) {
  const OnsetPlan plan(settings);
  const std::size_t sensors = settings.ruler.sensors();
  return onset_bytes(settings) + sizeof(Complex) * (sensors + 3) * (plan.frame + plan.bins) +
         sizeof(float) * plan.bins * sensors * (sensors + 1) / 2;
}

}  // namespace vernier
