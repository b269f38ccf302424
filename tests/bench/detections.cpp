#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <iterator>

#include "bench.h"
#include "numeric/fft.h"
#include "numeric/phasor.h"
#include "vernier/pipeline.h"

namespace vernier::bench {
namespace {

constexpr std::size_t kMostTargets = 3;

// Li and Stoica's RELAX: each target in turn is the peak of an FFT of what the others leave, until
// that settles. It chooses its count by the same rule as Vernier.
class Relax {
 public:
  explicit Relax(std::vector<std::uint32_t> marks) : marks_(std::move(marks)) {}

  std::vector<double> frequencies(std::span<const std::complex<float>> snapshot) {
    constexpr int kMostRounds = 20;
    constexpr double kSettled = 1e-3;
    constexpr double kPrice = 11;
    left_.assign(snapshot.begin(), snapshot.end());
    std::vector<Target> targets;
    std::vector<double> best;
    double before = squares();
    double gain = 0;
    double best_gain = 0;
    while (targets.size() < kMostTargets) {
      const double freedom =
          static_cast<double>(marks_.size()) - 1.5 * static_cast<double>(targets.size()) - 1;
      targets.push_back(take_strongest());
      for (int round = 0; round < kMostRounds && targets.size() > 1; ++round) {
        const double last = squares();
        for (Target& target : targets) {
          add(target, 1);
          target = take_strongest();
        }
        if (squares() > (1 - kSettled) * last) break;
      }
      gain += freedom * std::log(before / squares()) - kPrice;
      before = squares();
      if (gain <= best_gain) continue;
      best_gain = gain;
      best.clear();
      for (const Target& target : targets) best.push_back(target.frequency);
    }
    return best;
  }

 private:
  struct Target {
    double frequency;
    Complex amplitude;
    std::vector<Complex> steering;
  };

  double squares() const {
    double sum = 0;
    for (const Complex value : left_) sum += std::norm(value);
    return sum;
  }

  void add(const Target& target, double sign) {
    for (std::size_t i = 0; i < left_.size(); ++i)
      left_[i] += sign * times(target.amplitude, target.steering[i]);
  }

  // A parabola through the highest bin and its neighbours places the peak.
  Target take_strongest() {
    for (std::size_t i = 0; i < left_.size(); ++i) fft_.input()[marks_[i]] = left_[i];
    const auto bins = fft_.transform();
    const std::size_t top =
        std::ranges::max_element(bins, {}, [](Complex bin) { return std::norm(bin); }) -
        bins.begin();
    const double below = std::norm(bins[(top - 1) % bins.size()]);
    const double above = std::norm(bins[(top + 1) % bins.size()]);
    const double offset = (above - below) / (2 * (2 * std::norm(bins[top]) - above - below));
    Target target{
        wrap((static_cast<double>(top) + offset) / static_cast<double>(bins.size())), 0, {}};
    target.steering.reserve(marks_.size());
    for (std::size_t i = 0; i < left_.size(); ++i) {
      target.steering.push_back(phasor(target.frequency * marks_[i]));
      target.amplitude +=
          times(std::conj(target.steering[i]), left_[i]) / static_cast<double>(left_.size());
    }
    add(target, -1);
    return target;
  }

  std::vector<std::uint32_t> marks_;
  Fft fft_{256};
  std::vector<Complex> left_;
};

}  // namespace

void time_detections(const Arguments& arguments) {
  std::ifstream file(arguments.at(0), std::ios::binary);
  const std::vector<char> bytes(std::istreambuf_iterator<char>(file), {});
  const Ruler ruler = ruler_from(arguments, 1);
  const auto* samples = reinterpret_cast<const std::complex<float>*>(bytes.data());
  std::vector<std::vector<double>> found(bytes.size() / sizeof *samples / ruler.sensors());
  const auto ours = [&] {
    Pipeline pipeline({.ruler = ruler,
                       .estimator = {.spacing = 0.5, .max_sources = kMostTargets},
                       .detections = true},
                      [](const Pipeline::Report&) {});
    pipeline.push(std::as_bytes(std::span(bytes)));
    pipeline.end();
  };
  const auto theirs = [&] {
    Relax relax(ruler.marks());
    for (std::size_t d = 0; d < found.size(); ++d)
      found[d] = relax.frequencies({samples + d * ruler.sensors(), ruler.sensors()});
  };
  const auto count = static_cast<double>(found.size());
  fmt::print("{} {}\n", seconds_per_call(ours, 0.2) / count, seconds_per_call(theirs, 0.2) / count);
  for (const auto& frequencies : found) fmt::print("{}\n", fmt::join(frequencies, " "));
}

}  // namespace vernier::bench
