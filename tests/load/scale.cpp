#include <fmt/core.h>

#include "load.h"
#include "support/scenes.h"
#include "wire.h"

namespace vernier::load {

void scale(int port, std::size_t streams, std::size_t subscribers, std::size_t hops) {
  constexpr std::size_t kHop = 1000;
  const StreamSettings settings{.ruler = testing::ten_sensors(),
                                .window = {.snapshots = kHop, .hop = kHop},
                                .estimator = {.spacing = 0.5}};
  const auto batches = batches_of(settings, kHop, 16);
  std::vector<Wire> producers;
  std::vector<Wire> readers;
  for (std::size_t i = 0; i < streams; ++i) {
    producers.emplace_back(Wire::to_daemon(port)).open(fmt::format("s{}", i), settings);
  }
  readers.reserve(subscribers);
  for (std::size_t i = 0; i < subscribers; ++i)
    readers.emplace_back(Wire::to_daemon(port)).subscribe("");

  const auto start = Clock::now();
  for (std::size_t hop = 0; hop < hops; ++hop) {
    for (const Wire& producer : producers) producer.send(batches[hop % batches.size()]);
    for (Wire& reader : readers) {
      for (std::size_t i = 0; i < streams; ++i) reader.read_message();
    }
  }
  fmt::print("{}\n", seconds_since(start));
}

}  // namespace vernier::load
