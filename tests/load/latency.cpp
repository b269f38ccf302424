#include <fmt/core.h>

#include <algorithm>

#include "load.h"
#include "proto/batch.h"
#include "proto/convert.h"
#include "stream/reporter.h"
#include "support/scenes.h"
#include "wire.h"

namespace vernier::load {
namespace {

constexpr std::size_t kHop = 200;
constexpr std::size_t kHops = 2000;

// Each turn starts from idle, as it does at a real hop rate.
template <class Action>
void time_turn(std::vector<double>& microseconds, const Action& action) {
  std::this_thread::sleep_for(std::chrono::microseconds(500));
  const auto start = Clock::now();
  action();
  microseconds.push_back(1e6 * seconds_since(start));
}

// What the daemon must do for one hop, less its sockets and threads.
std::string estimate_frame(const std::string& batch, Windower& windower, Reporter& reporter) {
  wire::Bytes bytes = wire::bytes_of(batch);
  wire::take_varint(bytes);
  Admitted admitted = windower.admit(wire::view_batch(bytes).value().batch, 1);
  v1::Response response;
  wire::encode(render(reporter.report(windower.consume(admitted).value()), {}),
               *response.mutable_estimate());
  return wire::frame(response);
}

}  // namespace

void latency(int port) {
  const StreamSettings settings{.ruler = testing::ten_sensors(),
                                .window = {.snapshots = kHop, .hop = kHop},
                                .estimator = {.spacing = 0.5}};
  const auto batches = batches_of(settings, kHop, kHops);
  Wire producer = Wire::to_daemon(port);
  Wire subscriber = Wire::to_daemon(port);
  producer.open("latency", settings);
  subscriber.subscribe("latency");

  Windower windower(settings);
  Reporter reporter("latency", 1, settings);
  Windower spare(settings);
  Reporter spare_reporter = reporter;
  const std::string answer = estimate_frame(batches[0], spare, spare_reporter);
  const Peer echo([&](Wire& wire) {
    for (std::size_t i = 0; i < kHops; ++i) {
      wire.read_message();
      wire.send(answer);
    }
  });
  Wire to_echo = Wire::to(echo.port());

  std::array<std::vector<double>, 3> times;
  for (const std::string& batch : batches) {
    time_turn(times[0], [&] { producer.send(batch), subscriber.read_message(); });
    time_turn(times[1], [&] { estimate_frame(batch, windower, reporter); });
    time_turn(times[2], [&] { to_echo.send(batch), to_echo.read_message(); });
  }
  for (std::vector<double>& each : times) {
    std::sort(each.begin(), each.end());
    fmt::print("{} {} ", each[kHops / 2], each[kHops * 99 / 100]);
  }
  fmt::print("\n");
}

}  // namespace vernier::load
