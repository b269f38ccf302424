#include "proto/checkpoint.h"

#include "fail.h"
#include "proto/framing.h"
#include "proto/stored.h"

namespace vernier::wire {
namespace {

using Blocks = google::protobuf::RepeatedPtrField<stored::Block>;

void encode(const Windower::State& state, stored::Checkpoint& message) {
  const Windower::Place& place = state.place;
  message.set_next(place.next);
  message.set_total(place.total);
  message.set_skipped(place.skipped);
  message.set_uncovered(place.uncovered);
  if (place.anchor) {
    message.set_anchor_index(place.anchor->index);
    message.set_anchor_ns(place.anchor->time_ns);
  }
  message.set_last_time_ns(place.last_time_ns);
  wire::encode(place.block_first, {state.open_block.sums, state.channelizer.sums},
               *message.mutable_open_block());
  const std::vector<std::byte>& waiting = state.open_block.waiting;
  message.mutable_waiting()->append(reinterpret_cast<const char*>(waiting.data()), waiting.size());
  message.mutable_frame()->Add(state.channelizer.frame.begin(), state.channelizer.frame.end());
  for (const auto& [first, sums] : state.closed_blocks.older()) {
    wire::encode(first, sums, *message.add_older());
  }
  for (const auto& [first, sums] : state.closed_blocks.newer()) {
    wire::encode(first, sums, *message.add_newer());
  }
}

std::vector<BlockQueue::Entry> entries_of(const Blocks& blocks, const SumsShape& shape) {
  std::vector<BlockQueue::Entry> entries;
  for (const stored::Block& block : blocks)
    entries.push_back({block.first(), decode(block, shape)});
  return entries;
}

Windower::State windower_of(const stored::Checkpoint& message, const SumsShape& shape) {
  Windower::Place place{message.next(), message.total(), message.skipped(),
                        message.open_block().first(), message.uncovered()};
  if (message.has_anchor_index()) place.anchor = {message.anchor_index(), message.anchor_ns()};
  place.last_time_ns = message.last_time_ns();
  BlockSums open = decode(message.open_block(), shape);
  const Bytes waiting = bytes_of(message.waiting());
  check_finite(message.frame());
  return {place,
          {std::move(open.sums), {waiting.begin(), waiting.end()}},
          {{message.frame().begin(), message.frame().end()}, std::move(open.bands)},
          {entries_of(message.older(), shape), entries_of(message.newer(), shape)}};
}

}  // namespace

std::string checkpoint_bytes(const Checkpoint& checkpoint) {
  stored::Checkpoint message;
  encode(checkpoint.identity, *message.mutable_settings());
  message.set_saved_ns(checkpoint.saved_ns);
  message.set_final(checkpoint.final);
  encode(checkpoint.windower, message);
  for (const Job& job : checkpoint.jobs) {
    stored::Checkpoint::Job& out = *message.add_jobs();
    if (job.window) encode(*job.window, *out.mutable_window());
    out.set_end(job.end);
  }
  const Reporter::State& reporter = checkpoint.reporter;
  encode(reporter.tracks, *message.mutable_tracks());
  if (reporter.last.estimate) encode(reporter.last, *message.mutable_last());
  message.set_sequence(reporter.sequence);
  return seal(kCheckpointFormat, message.SerializeAsString());
}

Checkpoint checkpoint_from(std::string_view bytes) {
  stored::Checkpoint message;
  parse(unseal(kCheckpointFormat, bytes), message);
  const StreamIdentity identity = decode_identity(message.settings());
  const SumsShape shape(identity.settings);
  Checkpoint checkpoint{identity,
                        windower_of(message, shape),
                        {},
                        {decode(message.tracks()), {}, message.sequence()},
                        message.saved_ns(),
                        message.final()};
  for (const stored::Checkpoint::Job& job : message.jobs()) {
    if (!job.has_window() && !job.end()) refuse("It has a job with nothing to do.");
    checkpoint.jobs.push_back(
        {job.has_window() ? std::optional(decode(job.window(), shape)) : std::nullopt, job.end()});
  }
  if (!message.has_last()) return checkpoint;
  checkpoint.reporter.last = decode(message.last());
  if (const Stamp& stamp = checkpoint.reporter.last.stamp;
      stamp.stream != identity.name || stamp.epoch != identity.epoch) {
    refuse("Its last estimate is of another stream.");
  }
  return checkpoint;
}

}  // namespace vernier::wire
