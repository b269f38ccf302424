#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "proto/fleet.h"
#include "server/broker/broker.h"
#include "server/complaint.h"
#include "server/state/ledger.h"
#include "server/state/stream_files.h"

namespace vernier::server {

/// Keeps the broker's streams on disk, on a thread of its own.
class Checkpointer : Keeper {
 public:
  /// Brings back the streams in the folder. Throws Error if a file cannot be read, or is of a later
  /// version; damaged ones are set aside. `save_rest` saves whatever the streams have handed on and
  /// no longer hold; if it throws, their checkpoints are not used.
  Checkpointer(const Folder& folder, Broker& broker, std::chrono::milliseconds period,
               Task save_rest);
  Checkpointer(const Checkpointer&) = delete;
  Checkpointer& operator=(const Checkpointer&) = delete;
  ~Checkpointer() override { finish(); }

  /// Why each stream could not be saved, or deleted, by its name.
  using Failures = std::map<std::string, std::string>;

  /// Saves every stream once more. Later requests are not served.
  const Failures& finish();

 private:
  using Names = std::set<std::string>;

  /// One stream's part in a round of writing.
  struct Errand {
    std::string name;
    std::shared_ptr<Stream> stream;          ///< null: its files are to be deleted
    std::optional<std::uint64_t> next = {};  ///< of its draft
    std::string failure = {};
  };

  void save(const std::string& stream, Done done) override;
  void note(std::uint64_t epoch, Issued issued) override { ledger_.note(epoch, issued); }
  bool can_note() override { return ledger_.note(0, {}); }  // no stream has that epoch

  void load(const std::string& file, std::string_view bytes, const Ledger::Past& past);
  void run();
  Failures write(const Names& names);
  void settle(const Errand& errand);
  void save_barred();
  void tidy_up();
  std::deque<std::string> all_names();
  StreamFiles& files_of(const std::string& name);

  /// Returns why it failed, or nothing.
  std::string attempt(const Task& action);

  const Folder& folder_;
  Broker& broker_;
  const std::chrono::milliseconds period_;
  const Task save_rest_;
  Ledger ledger_;
  std::map<std::string, StreamFiles> files_;  // also of streams that are yet to be deleted
  RemovedEpochs barred_;                      // as on disk
  Failures last_failures_;
  Complaint complaint_;

  std::mutex mutex_;
  std::condition_variable wanted_;
  Names urgent_;
  std::vector<std::pair<std::string, Done>> waiters_;
  bool finishing_ = false;
  std::thread thread_;
};

}  // namespace vernier::server
