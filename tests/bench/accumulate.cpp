#include <fmt/core.h>
#include <hwy/targets.h>

#include <algorithm>
#include <boost/align/aligned_allocator.hpp>
#include <stdexcept>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "bench.h"
#include "numeric/median.h"
#include "numeric/random.h"
#include "peers.h"
#include "vernier/sums.h"

namespace vernier::bench {
namespace {

constexpr int kRounds = 15;
constexpr double kTurnSeconds = 0.01;
constexpr std::size_t kBatchBytes = 256U << 10U;
constexpr std::size_t kLeastSnapshots = 1024;  // BLAS needs as many to reach its best

// The rms of I and of Q in Gaussian samples 20 dB below full scale.
constexpr double kUsualLevel = 0.0707;

// Peers are at their best on buffers that start on a cache line.
template <class Value>
using Aligned = std::vector<Value, boost::alignment::aligned_allocator<Value, 64>>;

struct Work {
  SampleFormat format;
  std::size_t sensors;
  bool full_scale = false;  // uniform from rail to rail

  std::size_t snapshot_bytes() const { return sensors * sample_bytes(format); }
  std::size_t snapshots() const {
    return std::max(kBatchBytes / snapshot_bytes(), kLeastSnapshots);
  }
  std::string name() const {
    return fmt::format("{}{}", name_of(format), full_scale ? ", full scale" : "");
  }

  // Of one snapshot, by the plain method: 4 for each complex pair and 2 for each |x|².
  double multiply_adds() const {
    const auto m = static_cast<double>(sensors);
    return is_real(format) ? m * (m + 1) / 2 : 2 * m * m;
  }
};

Aligned<std::byte> batch_for(const Work& work) {
  return visit_component(work.format, [&]<class Stored>(Stored /*type*/) {
    Random random(1);
    std::vector<Stored> values(work.snapshots() * work.snapshot_bytes() / sizeof(Stored));
    for (Stored& stored : values) {
      const double value =
          work.full_scale ? 2 * random.uniform() - 1 : kUsualLevel * random.normal();
      stored = static_cast<Stored>(value * Scale<Stored>::kFullScale + Scale<Stored>::kZero);
    }
    const auto bytes = std::as_bytes(std::span(values));
    return Aligned<std::byte>(bytes.begin(), bytes.end());
  });
}

using Call = std::function<void()>;

Call vernier_on(const Aligned<std::byte>& batch, Accumulator& accumulator, std::size_t step) {
  return [&batch, &accumulator, step] {
    for (std::size_t at = 0; at < batch.size(); at += step) {
      accumulator.add(std::span(batch).subspan(at, std::min(step, batch.size() - at)));
    }
  };
}

double least_seconds(const Call& call) {
  double least = seconds_per_call(call, kTurnSeconds);
  for (int turn = 0; turn < 2; ++turn)
    least = std::min(least, seconds_per_call(call, kTurnSeconds));
  return least;
}

// Seconds per call of each, in alternating turns.
struct Race {
  double ours;
  double theirs;
  std::string ratio;  // theirs over ours
};

Race race(const Call& ours, const Call& theirs) {
  std::vector<double> our_times;
  std::vector<double> their_times;
  std::vector<double> ratios;
  for (int round = 0; round < kRounds; ++round) {
    our_times.push_back(seconds_per_call(ours, kTurnSeconds));
    their_times.push_back(seconds_per_call(theirs, kTurnSeconds));
    ratios.push_back(their_times.back() / our_times.back());
  }
  const auto [least, most] = std::minmax_element(ratios.begin(), ratios.end());
  return {median(our_times), median(their_times),
          fmt::format("{:.2f} ({:.2f} to {:.2f})", median(ratios), *least, *most)};
}

double peak_rate(const Peers& peers) {
  return peers.multiply_add() / least_seconds([&] { peers.multiply_add(); });
}

void compare(const Work& work, const Peers& peers) {
  const Aligned<std::byte> batch = batch_for(work);
  const bool floats = !is_integer(work.format);
  Aligned<float> converted(work.snapshots() * work.sensors * components_of(work.format));
  Aligned<float> sums(2 * work.sensors * work.sensors);
  const auto call_of = [&](const Peer& peer) -> Call {
    return [&, sum = is_real(work.format) ? peer.real_sums : peer.complex_sums] {
      if (!floats) peers.convert(work.format, batch.data(), converted.size(), converted.data());
      sum(floats ? reinterpret_cast<const float*>(batch.data()) : converted.data(),
          static_cast<int>(work.sensors), static_cast<int>(work.snapshots()), sums.data());
    };
  };
  std::vector<double> trials;
  for (const Peer& peer : peers.all) trials.push_back(least_seconds(call_of(peer)));
  const Peer& best = peers.all[std::min_element(trials.begin(), trials.end()) - trials.begin()];

  Accumulator accumulator(work.sensors, work.format);
  const double peak_before = peak_rate(peers);
  const auto [ours, theirs, ratio] =
      race(vernier_on(batch, accumulator, batch.size()), call_of(best));
  const auto snapshots = static_cast<double>(work.snapshots());
  fmt::print(
      "| {} | {} | {:.3g} | {:.3g}, {} | {} | {:.0f} % |\n", work.name(), work.sensors,
      snapshots / ours / 1e6, snapshots / theirs / 1e6, best.name, ratio,
      100 * snapshots * work.multiply_adds() / ours / std::max(peak_before, peak_rate(peers)));
  std::fflush(stdout);
}

void compare_all(const std::vector<Work>& works, const Peers& peers) {
  fmt::print(
      "Million snapshots a second on one core. Vernier: {}. OpenBLAS: {}. The core's peak: {:.3g} "
      "billion float multiply-adds a second.\n\n",
      kernels::instruction_set(), peers.openblas_kernel, peak_rate(peers) / 1e9);
  fmt::print("| Format | Sensors | Vernier | The better peer | Ratio | Share of the peak |\n");
  fmt::print("| --- | --- | --- | --- | --- | --- |\n");
  for (const Work& work : works) compare(work, peers);
}

// Each argument is a format, "full" for full scale from there on, or a number of sensors.
std::vector<Work> works_named(const Arguments& arguments) {
  std::vector<Work> works;
  Work next{SampleFormat::kCf32, 0};
  for (const std::string& word : arguments) {
    if (const auto format = sample_format_named(word)) {
      if (component_bytes(*format) == 8) throw std::invalid_argument("The peers take no doubles.");
      next = {*format, 0};
    } else if (word == "full") {
      next.full_scale = true;
    } else {
      next.sensors = std::stoul(word);
      works.push_back(next);
    }
  }
  return works;
}

}  // namespace

void accumulate(const Arguments& arguments) { compare_all(works_named(arguments), native_peers()); }

void accumulate_avx2(const Arguments& arguments) {
  hwy::DisableTargets(HWY_AVX2 - 1);  // lower bits are better targets
  compare_all(works_named(arguments), avx2_peers());
}

void time_openblas(const Arguments& /*arguments*/) {
  const Work work{SampleFormat::kCf32, 64};
  const Aligned<std::byte> batch = batch_for(work);
  Aligned<float> sums(2 * work.sensors * work.sensors);
  const Peer::Sum cherk = native_peers().all[0].complex_sums;
  fmt::print("{}\n", least_seconds([&] {
               cherk(reinterpret_cast<const float*>(batch.data()), static_cast<int>(work.sensors),
                     static_cast<int>(work.snapshots()), sums.data());
             }));
}

void small_batches() {
  constexpr std::size_t kSmall = 16;
  fmt::print("| 16 sensors | Rate in batches of {} snapshots, over that in large ones |\n", kSmall);
  fmt::print("| --- | --- |\n");
  for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kCi16}) {
    const Work work{format, 16};
    const Aligned<std::byte> batch = batch_for(work);
    Accumulator small(work.sensors, format);
    Accumulator large(work.sensors, format);
    fmt::print("| {} | {} |\n", work.name(),
               race(vernier_on(batch, small, kSmall * work.snapshot_bytes()),
                    vernier_on(batch, large, batch.size()))
                   .ratio);
  }
}

}  // namespace vernier::bench
