#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <set>
#include <thread>

#include "server/broker/broker.h"
#include "server/complaint.h"
#include "server/state/folder.h"

namespace vernier::server {

/// Keeps a file for each of the broker's streams, on a thread of its own.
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

  /// Saves every stream once more. Later requests are not served.
  void finish();

 private:
  using Names = std::set<std::string>;

  void save(const std::string& stream, Task done) override;

  void load(const std::string& file, std::string_view bytes);
  void run();
  std::deque<std::string> all_names();
  void write(const Names& names);

  template <class Action>
  bool attempt(const Action& action);

  const Folder& folder_;
  Broker& broker_;
  const std::chrono::milliseconds period_;
  const Task save_rest_;
  Names undeleted_;
  Complaint complaint_;

  std::mutex mutex_;
  std::condition_variable wanted_;
  Names urgent_;
  std::vector<Task> waiters_;
  bool finishing_ = false;
  std::thread thread_;
};

}  // namespace vernier::server
