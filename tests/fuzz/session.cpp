// One connection's requests, through the protocol's rules and into a stream's sums.
#include "fuzz.h"
#include "support/protocol.h"

namespace vernier::fuzz {

void run(std::string_view input) {
  server::ManualScheduler scheduler;
  server::Broker broker({.streams = 2, .memory_bytes = 1U << 20U, .buffer_bytes = 1U << 20U},
                        scheduler);
  server::Client client(broker);
  wire::Bytes bytes = std::as_bytes(std::span(input));
  may_refuse([&] {
    while (const auto length = wire::take_varint(bytes)) {
      const wire::Bytes request = bytes.first(std::min<std::size_t>(*length, bytes.size()));
      bytes = bytes.subspan(request.size());
      client.session.handle(request);
      // Estimates are too slow to fuzz, so it ends where it would wait for one.
      if (!client.session.proceed()) break;
    }
  });
  client.responses();
  for (const auto& stream : broker.streams()) {
    wire::checkpoint_from(wire::checkpoint_bytes(stream->checkpoint().value()));
  }
}

}  // namespace vernier::fuzz
