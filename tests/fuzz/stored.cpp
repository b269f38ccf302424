// What the daemon reads back from a disk or from NATS, behind a checksum that is right.
#include "fuzz.h"
#include "proto/checkpoint.h"
#include "proto/json.h"
#include "server/fleet/feed.h"

namespace vernier::fuzz {
namespace {

void resume(Checkpoint checkpoint) {
  const StreamSettings& settings = checkpoint.identity.settings;
  Windower windower(settings);
  windower.restore(std::move(checkpoint.windower));
  const std::vector<std::byte> samples(20 * settings.ruler.sensors() *
                                       sample_bytes(settings.format));
  Admitted admitted = windower.admit({samples}, 0);
  while (windower.consume(admitted)) {
  }
  windower.flush();
  const Report& last = checkpoint.reporter.last;
  if (last.estimate) wire::to_json(render(last, {8, 8, true, true}));
}

void follow(const std::string& parcel) {
  server::Feed feed(wire::progress_from(parcel));
  Result result = wire::result_from(parcel);
  result.position += 2;
  feed.add(std::move(result), 0, {});
  feed.give_up();
  if (const auto report = feed.next({})) wire::to_json(render(*report, {8, 8, true, true}));
  feed.has_moving_sources();
}

}  // namespace

void run(std::string_view input) {
  may_refuse([&] { wire::checkpoint_from(input); });
  may_refuse([&] { resume(wire::checkpoint_from(wire::seal(wire::kCheckpointFormat, input))); });
  may_refuse([&] {
    const StreamSettings settings{.ruler = Ruler({0, 1}), .window = {.snapshots = 8, .hop = 2}};
    Checkpoint checkpoint{{"a", 1, 0, settings}, Windower(settings).state(), {}, {}};
    wire::apply_change(wire::seal(wire::kChangeFormat, input), checkpoint);
    resume(std::move(checkpoint));
  });
  may_refuse([&] { wire::removals_from(wire::seal(wire::kRemovalsFormat, input)); });
  const std::string parcel = wire::seal(wire::kFleetFormat, input);
  may_refuse([&] { wire::dispatch_from(parcel); });
  may_refuse([&] { follow(parcel); });
}

}  // namespace vernier::fuzz
