// What the daemon reads back from a disk, behind a checksum that is right.
#include "fuzz.h"
#include "proto/checkpoint.h"
#include "proto/json.h"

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

}  // namespace

void run(std::string_view input) {
  may_refuse([&] { wire::checkpoint_from(input); });
  may_refuse([&] { resume(wire::checkpoint_from(wire::seal(wire::kCheckpointFormat, input))); });
}

}  // namespace vernier::fuzz
