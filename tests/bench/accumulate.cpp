#include <fmt/core.h>

#include <algorithm>

#include "accumulate/kernels.h"
#include "bench.h"
#include "numeric/median.h"
#include "numeric/random.h"
#include "peers.h"
#include "vernier/sums.h"

namespace vernier::bench {
namespace {

constexpr int kRounds = 15;
constexpr std::size_t kBatchBytes = 256U << 10U;
constexpr std::chrono::milliseconds kTurn(25);

void compare(int sensors) {
  const int snapshots = std::max<int>(kBatchBytes / sizeof(Sample) / sensors, 256);
  Random random(1);
  std::vector<Sample> samples(sensors * snapshots);
  for (Sample& sample : samples) sample = Sample(random.complex_normal());
  Accumulator accumulator(sensors, SampleFormat::kCf32);
  std::vector<Sample> sums(sensors * sensors);
  const auto rate_of = [&](const std::function<void()>& call) {
    return snapshots / seconds_per_call(call, kTurn) / 1e6;
  };
  const auto peer_rate = [&](auto* peer) {
    return rate_of([&] { peer(samples.data(), sensors, snapshots, sums.data()); });
  };

  std::vector<double> ours;
  std::vector<double> openblas;
  std::vector<double> eigen;
  std::vector<double> ratios;
  for (int round = 0; round < kRounds; ++round) {
    ours.push_back(rate_of([&] { accumulator.add(std::as_bytes(std::span(samples))); }));
    openblas.push_back(peer_rate(openblas_sums));
    eigen.push_back(std::max(peer_rate(eigen_triangle_sums), peer_rate(eigen_square_sums)));
    ratios.push_back(ours.back() / std::max(openblas.back(), eigen.back()));
  }
  std::sort(ratios.begin(), ratios.end());
  fmt::print("| {} | {:.3g} | {:.3g} | {:.3g} | {:.2f} ({:.2f} to {:.2f}) |\n", sensors,
             median(ours), median(openblas), median(eigen), median(ratios), ratios.front(),
             ratios.back());
}

}  // namespace

void accumulate() {
  fmt::print("Million cf32 snapshots a second on one core. Vernier: {}. OpenBLAS: {}.\n\n",
             kernels::instruction_set(), prepare_openblas());
  fmt::print("| Sensors | Vernier | OpenBLAS | Eigen | Over the better peer |\n");
  fmt::print("| --- | --- | --- | --- | --- |\n");
  for (const int sensors : {4, 8, 10, 16, 64, 256}) compare(sensors);
}

}  // namespace vernier::bench
