#include "proto/checkpoint.h"

#include <algorithm>

#include "fail.h"
#include "proto/capabilities.h"
#include "proto/framing.h"
#include "proto/stored.h"

namespace vernier {

std::uint64_t Checkpoint::last_sequence() const {
  std::uint64_t last = reporter.sequence;
  for (const Job& job : jobs) last = std::max(last, job.sequence);
  return last;
}

Baseline::Baseline(const Checkpoint& checkpoint)
    : saved_ns(checkpoint.saved_ns),
      calibration(checkpoint.identity.settings.estimator.calibration),
      block_first(checkpoint.windower.place.block_first),
      summed(checkpoint.windower.open_block.sums.count),
      waiting_bytes(checkpoint.windower.open_block.waiting.size()),
      detection_bytes(checkpoint.windower.detections.samples.size()),
      last_sequence(checkpoint.last_sequence()),
      last_report(checkpoint.reporter.last.stamp.sequence, checkpoint.reporter.last.stamp.ended),
      learned(checkpoint.reporter.learned),
      earlier(checkpoint.reporter.earlier),
      history(checkpoint.windower.history) {}

}  // namespace vernier

namespace vernier::wire {
namespace {

using Blocks = google::protobuf::RepeatedPtrField<stored::Block>;

void store(const Windower::Place& place, stored::Checkpoint& message) {
  message.set_next(place.next);
  message.set_total(place.total);
  message.set_skipped(place.skipped);
  message.set_uncovered(place.uncovered);
  if (place.anchor) {
    message.set_anchor_index(place.anchor->index);
    message.set_anchor_ns(place.anchor->time_ns);
  }
  message.set_last_time_ns(place.last_time_ns);
  message.set_lapse_first(place.lapse.first);
  message.set_lapse_end(place.lapse.end);
  message.set_forgotten(place.forgotten);
}

Windower::Place place_of(const stored::Checkpoint& message) {
  Windower::Place place{message.next(), message.total(), message.skipped(),
                        message.open_block().first(), message.uncovered()};
  if (message.has_anchor_index()) place.anchor = {message.anchor_index(), message.anchor_ns()};
  place.last_time_ns = message.last_time_ns();
  place.lapse = {message.lapse_first(), message.lapse_end()};
  place.forgotten = message.forgotten();
  return place;
}

void store(const Windower::State& state, stored::Checkpoint& message) {
  store(state.place, message);
  encode(state.place.block_first,
         {state.open_block.sums, state.channelizer.sums, state.spectrometer.sums},
         *message.mutable_open_block());
  const std::vector<std::byte>& waiting = state.open_block.waiting;
  message.mutable_waiting()->append(reinterpret_cast<const char*>(waiting.data()), waiting.size());
  const std::vector<double>& frame =
      state.channelizer.plan ? state.channelizer.frame : state.spectrometer.waiting;
  message.mutable_frame()->Add(frame.begin(), frame.end());
  if (state.channelizer.plan) encode(*state.channelizer.plan, *message.mutable_plan());
  for (const auto& [first, sums] : state.closed_blocks.older) {
    encode(first, sums, *message.add_older());
  }
  for (const auto& [first, sums] : state.closed_blocks.newer) {
    encode(first, sums, *message.add_newer());
  }
  encode(state.history.closed, *message.mutable_stretches());
  encode(state.history.carry, *message.mutable_carry());
  if (!state.detections.runs.empty()) encode(state.detections, *message.mutable_detections());
  encode(state.onsets.onsets, *message.mutable_onsets());
  message.mutable_onset_frame()->Assign(state.onsets.frame.begin(), state.onsets.frame.end());
  message.mutable_onset_tails()->Assign(state.onsets.tails.begin(), state.onsets.tails.end());
}

std::vector<BlockQueue::Entry> entries_of(const Blocks& blocks, const SumsShape& shape) {
  std::vector<BlockQueue::Entry> entries;
  for (const stored::Block& block : blocks)
    entries.push_back({block.first(), decode(block, shape)});
  return entries;
}

std::vector<double> finite(const google::protobuf::RepeatedField<double>& values) {
  check_finite(values);
  return {values.begin(), values.end()};
}

Windower::State windower_of(const stored::Checkpoint& message, const SumsShape& shape) {
  BlockSums open = decode(message.open_block(), shape);
  const Bytes waiting = bytes_of(message.waiting());
  Windower::State state{
      place_of(message),
      {std::move(open.sums), {waiting.begin(), waiting.end()}},
      {{}, std::move(open.bands), shape.plan},
      {entries_of(message.older(), shape), entries_of(message.newer(), shape)},
      {decode(message.stretches(), shape.sensors), decode(message.carry())},
      {{}, std::move(open.spectrum)},
      decode(message.detections()),
      {finite(message.onset_frame()), finite(message.onset_tails()), decode(message.onsets())}};
  (shape.scan_frame ? state.spectrometer.waiting : state.channelizer.frame) =
      finite(message.frame());
  return state;
}

std::vector<Job> jobs_of(const stored::Checkpoint& message, const SumsShape& shape) {
  std::vector<Job> jobs;
  std::uint64_t last = message.sequence();
  for (const stored::Checkpoint::Job& stored : message.jobs()) {
    if (!stored.has_window() && !stored.end()) refuse("It has a job with nothing to do.");
    Job& job = jobs.emplace_back(Job{{}, stored.end()});
    if (!stored.has_window()) continue;
    job.window = decode(stored.window(), shape);
    job.sequence = last = std::max(stored.sequence(), last + 1);
  }
  return jobs;
}

Recollections earlier_of(const stored::Checkpoint& message, std::size_t sensors) {
  Recollections earlier;
  for (const stored::Recollection& hop : message.earlier()) {
    earlier.push_back(std::make_shared<const Recollection>(
        Recollection{decode(hop.tracks()), decode(hop.array(), sensors)}));
  }
  return earlier;
}

Spent spent_of(const stored::Checkpoint& message) {
  Spent spent{{}, message.ceiling(), message.diverged()};
  for (int i = 0; i < std::min(message.ahead_sequences_size(), message.ahead_digests_size()); ++i) {
    spent.ahead.push_back({message.ahead_sequences(i), message.ahead_digests(i)});
  }
  return spent;
}

void store(const Checkpoint& checkpoint, stored::Checkpoint& message) {
  encode(checkpoint.identity, *message.mutable_settings());
  message.set_saved_ns(checkpoint.saved_ns);
  message.set_final(checkpoint.final);
  message.set_client(checkpoint.client);
  message.set_heard_ns(checkpoint.heard_ns);
  store(checkpoint.windower, message);
  for (const Job& job : checkpoint.jobs) {
    stored::Checkpoint::Job& out = *message.add_jobs();
    if (job.window) {
      encode(*job.window, *out.mutable_window());
      out.mutable_window()->clear_plan();
    }
    out.set_end(job.end);
    out.set_sequence(job.sequence);
  }
  const Reporter::State& reporter = checkpoint.reporter;
  encode(reporter.tracks, *message.mutable_tracks());
  if (reporter.last.estimate) encode(reporter.last, *message.mutable_last());
  message.set_sequence(reporter.sequence);
  if (reporter.learned != Learned()) encode(reporter.learned, *message.mutable_array());
  message.set_poor_start(reporter.poor_start);
  for (const auto& hop : reporter.earlier) {
    stored::Recollection& out = *message.add_earlier();
    encode(hop->tracks, *out.mutable_tracks());
    encode(hop->learned, *out.mutable_array());
  }
  for (const auto& [sequence, digest] : checkpoint.spent.ahead) {
    message.add_ahead_sequences(sequence);
    message.add_ahead_digests(digest);
  }
  message.set_ceiling(checkpoint.spent.ceiling);
  message.set_diverged(checkpoint.spent.diverged);
  message.set_ticket(checkpoint.ticket);
}

Checkpoint checkpoint_of(const stored::Checkpoint& message, const StreamIdentity& identity) {
  const SumsShape shape(identity.settings, message.plan(), message.open_block());
  Checkpoint checkpoint{identity,
                        windower_of(message, shape),
                        jobs_of(message, shape),
                        {decode(message.tracks()),
                         {},
                         message.sequence(),
                         decode(message.array(), shape.sensors),
                         earlier_of(message, shape.sensors),
                         message.poor_start()},
                        message.saved_ns(),
                        message.final(),
                        message.client(),
                        message.heard_ns() != 0 ? message.heard_ns() : message.saved_ns(),
                        spent_of(message),
                        message.ticket()};
  if (!message.has_last()) return checkpoint;
  checkpoint.reporter.last = decode(message.last());
  if (const Stamp& stamp = checkpoint.reporter.last.stamp;
      stamp.stream != identity.name || stamp.epoch != identity.epoch) {
    refuse("Its last estimate is of another stream.");
  }
  return checkpoint;
}

void put_back(std::string& bytes, std::uint64_t kept, const std::vector<std::byte>& before) {
  if (kept > before.size()) refuse("It keeps snapshots that were never there.");
  bytes.insert(0, reinterpret_cast<const char*>(before.data()), kept);
}

// Puts back what a change left out of the plan, the open block, the detections and the jobs.
void fill_in(stored::Change& change, const Checkpoint& before) {
  stored::Checkpoint& message = *change.mutable_checkpoint();
  if (const auto& plan = before.windower.channelizer.plan) encode(*plan, *message.mutable_plan());
  const Chunker::State& open = before.windower.open_block;
  if (stored::Block& block = *message.mutable_open_block(); !block.has_sums()) {
    const bool same = block.first() == before.windower.place.block_first;
    const WindowSums none(open.sums.channels.size(), open.sums.format);
    encode(block.first(), {same ? open.sums : none}, block);
  }
  put_back(*message.mutable_waiting(), change.waiting_kept(), open.waiting);
  put_back(*message.mutable_detections()->mutable_samples(), change.detections_kept(),
           before.windower.detections.samples);
  for (stored::Checkpoint::Job& job : *message.mutable_jobs()) {
    for (const Job& known : before.jobs) {
      if (known.window && known.sequence == job.sequence() && !job.has_window()) {
        encode(*known.window, *job.mutable_window());
      }
    }
  }
}

std::uint32_t version_for(const v1::Open& settings) {
  if (steers_search(settings)) return 3;
  return settings.array().places().empty() ? 1 : 2;
}

}  // namespace

std::string checkpoint_bytes(const Checkpoint& checkpoint) {
  stored::Checkpoint message;
  store(checkpoint, message);
  return seal({kCheckpointFormat.magic, version_for(message.settings())},
              message.SerializeAsString());
}

Checkpoint checkpoint_from(std::string_view bytes) {
  stored::Checkpoint message;
  parse(unseal(kCheckpointFormat, bytes), message);
  return checkpoint_of(message, decode_identity(message.settings()));
}

std::string change_bytes(const Checkpoint& checkpoint, const Baseline& baseline) {
  stored::Change change;
  stored::Checkpoint& message = *change.mutable_checkpoint();
  store(checkpoint, message);
  change.set_follows_ns(baseline.saved_ns);
  change.set_first_block(checkpoint.windower.closed_blocks.first);
  change.set_first_newer(checkpoint.windower.closed_blocks.first_newer);

  const Baseline now(checkpoint);
  message.clear_plan();
  if (now.calibration == baseline.calibration) message.clear_settings();
  if (now.last_report == baseline.last_report) message.clear_last();
  change.set_array_kept(now.learned == baseline.learned);
  if (change.array_kept()) message.clear_array();
  change.set_earlier_kept(now.earlier == baseline.earlier);
  if (change.earlier_kept()) message.clear_earlier();
  change.set_stretches_kept(now.history.closed == baseline.history.closed);
  if (change.stretches_kept()) message.clear_stretches();
  change.set_carry_kept(now.history.carry == baseline.history.carry);
  if (change.carry_kept()) message.clear_carry();
  for (stored::Checkpoint::Job& job : *message.mutable_jobs()) {
    if (job.sequence() <= baseline.last_sequence) job.clear_window();
  }
  const bool same_block = now.block_first == baseline.block_first;
  if (now.summed == (same_block ? baseline.summed : 0) && !checkpoint.identity.settings.wideband) {
    message.mutable_open_block()->clear_sums();
  }
  if (same_block && now.summed == baseline.summed) {
    change.set_waiting_kept(baseline.waiting_bytes);
    message.mutable_waiting()->erase(0, baseline.waiting_bytes);
  }
  if (same_block && message.has_detections()) {
    change.set_detections_kept(baseline.detection_bytes);
    message.mutable_detections()->mutable_samples()->erase(0, baseline.detection_bytes);
  }
  return seal(kChangeFormat, change.SerializeAsString());
}

bool apply_change(std::string_view bytes, Checkpoint& checkpoint) {
  stored::Change change;
  parse(unseal(kChangeFormat, bytes), change);
  if (change.follows_ns() != checkpoint.saved_ns) return false;
  fill_in(change, checkpoint);
  const stored::Checkpoint& message = change.checkpoint();
  StreamIdentity identity = checkpoint.identity;
  if (message.has_settings()) {
    identity.settings.estimator.calibration =
        decode_identity(message.settings()).settings.estimator.calibration;
  }
  Checkpoint later = checkpoint_of(message, identity);
  if (!message.has_last()) later.reporter.last = checkpoint.reporter.last;
  if (change.array_kept()) later.reporter.learned = checkpoint.reporter.learned;
  if (change.earlier_kept()) later.reporter.earlier = checkpoint.reporter.earlier;
  if (change.stretches_kept()) later.windower.history.closed = checkpoint.windower.history.closed;
  if (change.carry_kept()) later.windower.history.carry = checkpoint.windower.history.carry;

  BlockQueue::State& blocks = later.windower.closed_blocks;
  blocks.first = change.first_block();
  blocks.first_newer = change.first_newer();
  checkpoint.windower.closed_blocks.advance(std::move(blocks));
  blocks = std::move(checkpoint.windower.closed_blocks);
  checkpoint = std::move(later);
  return true;
}

}  // namespace vernier::wire
