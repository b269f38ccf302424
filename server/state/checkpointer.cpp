#include "server/state/checkpointer.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "fail.h"
#include "server/broker/numbering.h"

namespace vernier::server {
namespace {

constexpr const char* kBarredFile = "removed.epochs";

// The timer's streams are saved so many at a time, so that a client never waits for all of them.
constexpr std::size_t kStreamsPerRound = 64;

}  // namespace

Checkpointer::Checkpointer(const Folder& folder, Broker& broker, std::chrono::milliseconds period,
                           Task save_rest)
    : folder_(folder),
      broker_(broker),
      period_(period),
      save_rest_(std::move(save_rest)),
      ledger_(folder) {
  broker.services().keeper = this;
  const Ledger::Past past = ledger_.read();
  ledger_.turn_page();
  broker.counters().checkpoints_damaged += folder.load_each(
      StreamFiles::kCheckpoint,
      [&](const std::string& file, std::string_view bytes) { load(file, bytes, past); });
  for (const std::string& file : folder.names_ending(StreamFiles::kChanges)) {
    if (!files_.contains(std::filesystem::path(file).stem())) folder.remove(file);
  }
  broker.counters().checkpoints_damaged += folder.load_each(
      ".epochs",
      [&](const std::string&, std::string_view bytes) { barred_ = wire::removals_from(bytes); });
  for (const auto& [stream, epoch] : barred_) broker.remove_through(stream, epoch);
  thread_ = std::thread([this] { run(); });
}

void Checkpointer::load(const std::string& file, std::string_view bytes, const Ledger::Past& past) {
  Checkpoint checkpoint = wire::checkpoint_from(bytes);
  const std::string name = checkpoint.identity.name;
  if (name + StreamFiles::kCheckpoint != file) refuse("It holds the stream {}.", name);
  StreamFiles files(folder_, name);
  const bool sound = files.catch_up(checkpoint);
  if (!sound) ++broker_.counters().checkpoints_damaged;
  if (const auto noted = past.by_epoch.find(checkpoint.identity.epoch);
      noted != past.by_epoch.end()) {
    add_spent(checkpoint, noted->second);
  }
  if (!sound || past.has_gaps_after(checkpoint)) add_unknown_spent(checkpoint);
  const std::uint64_t next = checkpoint.windower.place.next;
  broker_.resume(std::move(checkpoint));
  files_.emplace(name, std::move(files));
  spdlog::info("stream {}: restored at snapshot {}", name, next);
}

void Checkpointer::save(const std::string& stream, Done done) {
  const std::lock_guard lock(mutex_);
  if (finishing_) return;
  urgent_.insert(stream);
  if (done) waiters_.emplace_back(stream, std::move(done));
  wanted_.notify_one();
}

const Checkpointer::Failures& Checkpointer::finish() {
  if (!thread_.joinable()) return last_failures_;
  {
    const std::lock_guard lock(mutex_);
    finishing_ = true;
    wanted_.notify_one();
  }
  thread_.join();
  return last_failures_;
}

void Checkpointer::run() {
  std::deque<std::string> due;  // what is left of a sweep over all streams
  bool sweep_is_clean = false;
  auto next_sweep = Clock::now();
  for (bool last = false; !last;) {
    std::unique_lock lock(mutex_);
    if (due.empty()) {
      wanted_.wait_until(lock, next_sweep, [this] { return finishing_ || !urgent_.empty(); });
    }
    last = finishing_;
    Names names = std::exchange(urgent_, {});
    const auto waiters = std::exchange(waiters_, {});
    lock.unlock();

    if (last || (due.empty() && Clock::now() >= next_sweep)) {
      ledger_.turn_page();
      due = all_names();
      sweep_is_clean = true;
      next_sweep = Clock::now() + period_;
    }
    for (std::size_t i = 0; !due.empty() && (last || i < kStreamsPerRound); ++i, due.pop_front()) {
      names.insert(due.front());
    }
    last_failures_ = write(names);
    for (const auto& [name, done] : waiters) {
      done(last_failures_.contains(name) ? last_failures_.at(name) : "");
    }
    sweep_is_clean &= last_failures_.empty();
    if (due.empty() && std::exchange(sweep_is_clean, false)) {
      attempt([&] { last ? tidy_up() : ledger_.drop_old_pages(); });
    }
  }
}

void Checkpointer::save_barred() {
  RemovedEpochs barred = broker_.fanout().barred();
  if (barred != barred_) folder_.replace(kBarredFile, wire::removals_bytes(barred));
  barred_ = std::move(barred);
}

// A folder at rest has one file for each stream, which every release reads.
void Checkpointer::tidy_up() {
  ledger_.close();
  Names large;
  for (const auto& stream : broker_.streams()) {
    StreamFiles& files = files_of(stream->identity().name);
    if (!files.has_changes()) continue;
    files.fold();
    stream->note_saved(std::nullopt);
    large.insert(stream->identity().name);
  }
  for (const auto& [name, cause] : write(large)) {
    spdlog::warn("stream {}: is saved, but with changes that an earlier release cannot read", name);
  }
}

std::deque<std::string> Checkpointer::all_names() {
  for (const auto& stream : broker_.streams()) files_of(stream->identity().name);
  std::deque<std::string> names;
  for (const auto& [name, files] : files_) names.push_back(name);
  return names;
}

StreamFiles& Checkpointer::files_of(const std::string& name) {
  return files_.try_emplace(name, folder_, name).first->second;
}

std::string Checkpointer::attempt(const Task& action) {
  try {
    action();
    return "";
  } catch (const std::exception& error) {
    ++broker_.counters().checkpoint_failures;
    complaint_.raise(fmt::format("a checkpoint failed, so a crash would lose what came since: {}",
                                 error.what()));
    return error.what();
  }
}

Checkpointer::Failures Checkpointer::write(const Names& names) {
  std::vector<Errand> errands;
  for (const std::string& name : names) {
    Errand errand{name, broker_.find(name)};
    errand.failure = attempt([&] {
      if (!errand.stream) return files_of(name).remove();
      errand.next = files_of(name).draft(*errand.stream);
    });
    if (!errand.stream || errand.next || !errand.failure.empty()) errands.push_back(errand);
  }
  const std::string rest_failure = attempt(save_rest_);
  if (errands.empty()) return {};
  // It only keeps out producers that were away, so a removal holds without it.
  if (std::ranges::any_of(errands, [](const Errand& errand) { return !errand.stream; })) {
    attempt([this] { save_barred(); });
  }

  for (Errand& errand : errands) {
    if (!errand.next) continue;
    errand.failure =
        !rest_failure.empty() ? rest_failure : attempt([&] { files_of(errand.name).commit(); });
  }
  const std::string sync_failure = attempt([&] { folder_.sync(); });
  Failures failures;
  for (Errand& errand : errands) {
    if (errand.failure.empty()) errand.failure = sync_failure;
    if (!errand.failure.empty()) failures[errand.name] = errand.failure;
    attempt([&] { settle(errand); });
  }
  if (failures.empty()) complaint_.settle("checkpoints work again");
  return failures;
}

void Checkpointer::settle(const Errand& errand) {
  const bool done = errand.failure.empty();
  if (!errand.stream) {
    if (done) files_.erase(errand.name);
    return;
  }
  errand.stream->note_saved(done ? errand.next : std::nullopt);
  StreamFiles& files = files_of(errand.name);
  if (done) {
    ++broker_.counters().checkpoints;
    files.settle();
  } else if (files.precede(*errand.stream)) {
    files.remove();  // or else a crash would undo the stream's restart
  }
}

}  // namespace vernier::server
