#include <fmt/core.h>
#include <sched.h>

#include "load.h"
#include "wire.h"

namespace vernier::load {
namespace {

constexpr std::size_t kCycleSnapshots = 32768;
constexpr double kSeconds = 1;

// One write for each batch. The time ends when the receiver has closed, having read it all.
double bytes_per_second(const Wire& wire, const std::vector<std::string>& batches) {
  const auto start = Clock::now();
  double bytes = 0;
  while (seconds_since(start) < kSeconds) {
    for (const std::string& batch : batches) {
      wire.send(batch);
      bytes += static_cast<double>(batch.size());
    }
  }
  wire.end_output();
  std::byte ignored{};
  if (wire.read_some({&ignored, 1}) != 0) throw std::runtime_error("The daemon refused a batch.");
  return bytes / seconds_since(start);
}

// The sender and the peer each have a core, so that the scheduler cannot put them on one.
void stay_on(int processor) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(processor, &only);
  sched_setaffinity(0, sizeof only, &only);
}

void discard(Wire& wire) {
  stay_on(1);
  std::vector<std::byte> buffer(256U << 10U);
  while (wire.read_some(buffer) != 0) {
  }
}

}  // namespace

// The window is as long as the cycle of samples, so that each estimate sees an ordinary scene.
void throughput(int port, SampleFormat format, std::size_t batch_snapshots) {
  const StreamSettings settings{
      .ruler = Ruler({0, 1, 2, 5, 10, 15, 26, 37, 48, 59, 70, 76, 82, 88, 89, 90}),
      .format = format,
      .window = {.snapshots = kCycleSnapshots, .period_ms = 100},
      .estimator = {.spacing = 0.5}};
  const auto batches = batches_of(settings, batch_snapshots, kCycleSnapshots / batch_snapshots);
  Wire producer = Wire::to_daemon(port);
  producer.open("throughput", settings);
  stay_on(0);
  const double ours = bytes_per_second(producer, batches);
  const Peer sink(discard);
  fmt::print("{} {}\n", ours, bytes_per_second(Wire::to(sink.port()), batches));
}

}  // namespace vernier::load
