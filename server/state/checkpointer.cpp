#include "server/state/checkpointer.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "fail.h"

namespace vernier::server {
namespace {

constexpr const char* kExtension = ".checkpoint";

// The timer's streams are saved so many at a time, so that a client never waits for all of them.
constexpr std::size_t kStreamsPerRound = 64;

}  // namespace

Checkpointer::Checkpointer(const Folder& folder, Broker& broker, std::chrono::milliseconds period,
                           Task save_rest)
    : folder_(folder), broker_(broker), period_(period), save_rest_(std::move(save_rest)) {
  broker.services().keeper = this;
  broker.counters().checkpoints_damaged += folder.load_each(
      kExtension, [this](const std::string& file, std::string_view bytes) { load(file, bytes); });
  thread_ = std::thread([this] { run(); });
}

void Checkpointer::load(const std::string& file, std::string_view bytes) {
  Checkpoint checkpoint = wire::checkpoint_from(bytes);
  const std::string name = checkpoint.identity.name;
  const std::uint64_t next = checkpoint.windower.place.next;
  if (name + kExtension != file) refuse("It holds the stream {}.", name);
  broker_.resume(std::move(checkpoint));
  spdlog::info("stream {}: restored at snapshot {}", name, next);
}

void Checkpointer::save(const std::string& stream, Task done) {
  const std::lock_guard lock(mutex_);
  if (finishing_) return;
  urgent_.insert(stream);
  if (done) waiters_.push_back(std::move(done));
  wanted_.notify_one();
}

void Checkpointer::finish() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    finishing_ = true;
    wanted_.notify_one();
  }
  thread_.join();
}

void Checkpointer::run() {
  std::deque<std::string> due;
  auto next_sweep = Clock::now() + period_;
  for (bool last = false; !last;) {
    std::unique_lock lock(mutex_);
    if (due.empty()) {
      wanted_.wait_until(lock, next_sweep, [this] { return finishing_ || !urgent_.empty(); });
    }
    last = finishing_;
    Names names = std::exchange(urgent_, {});
    const std::vector<Task> waiters = std::exchange(waiters_, {});
    lock.unlock();

    if (last || (due.empty() && Clock::now() >= next_sweep)) {
      due = all_names();
      next_sweep = Clock::now() + period_;
    }
    for (std::size_t i = 0; !due.empty() && (last || i < kStreamsPerRound); ++i, due.pop_front()) {
      names.insert(due.front());
    }
    write(names);
    for (const Task& done : waiters) done();
  }
}

std::deque<std::string> Checkpointer::all_names() {
  std::deque<std::string> names(undeleted_.begin(), undeleted_.end());
  undeleted_.clear();
  for (const auto& stream : broker_.streams()) names.push_back(stream->identity().name);
  return names;
}

template <class Action>
bool Checkpointer::attempt(const Action& action) {
  try {
    action();
    return true;
  } catch (const std::exception& error) {
    ++broker_.counters().checkpoint_failures;
    complaint_.raise(fmt::format("a checkpoint failed, so a crash would lose what came since: {}",
                                 error.what()));
    return false;
  }
}

void Checkpointer::write(const Names& names) {
  struct Draft {
    std::shared_ptr<Stream> stream;
    std::string file;
    std::optional<std::uint64_t> next;  // absent once it has failed
  };
  std::vector<Draft> drafts;
  bool removed = false;
  for (const std::string& name : names) {
    Draft draft{broker_.find(name), name + kExtension, {}};
    if (!draft.stream) {
      removed = true;
      if (!attempt([&] { folder_.remove(draft.file); })) undeleted_.insert(name);
      continue;
    }
    const bool sound = attempt([&] {
      const auto checkpoint = draft.stream->checkpoint();
      if (!checkpoint) return;
      folder_.draft(draft.file, wire::checkpoint_bytes(*checkpoint));
      draft.next = checkpoint->windower.place.next;
    });
    if (!sound || draft.next) drafts.push_back(std::move(draft));
  }
  const bool rest_saved = attempt(save_rest_);
  if (drafts.empty() && !removed) return;

  for (Draft& draft : drafts) {
    if (draft.next && !(rest_saved && attempt([&] { folder_.commit(draft.file); })))
      draft.next.reset();
  }
  const bool synced = attempt([&] { folder_.sync(); });
  std::size_t saved = 0;
  for (const Draft& draft : drafts) {
    draft.stream->note_saved(synced ? draft.next : std::nullopt);
    saved += synced && draft.next ? 1 : 0;
  }
  broker_.counters().checkpoints += saved;
  if (saved != 0 && saved == drafts.size()) complaint_.settle("checkpoints work again");
}

}  // namespace vernier::server
