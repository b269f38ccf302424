#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>

#include "clients/cli/events/transmissions.h"

namespace vernier::cli {

/// Prints a line for each transmission of any stream when it ends, and each stream's warnings once.
/// Those that have not ended are printed when it is destroyed, or on SIGINT or SIGTERM. These then
/// end the program, whatever it is waiting for.
class EventLog {
 public:
  using Line = std::string (*)(const Transmission&);

  /// Asked at the first estimate of each epoch. Nothing if they cannot be learned.
  using SettingsOf = std::function<std::optional<StreamSettings>(const Update&)>;

  EventLog(Line line, SettingsOf settings_of);
  EventLog(const EventLog&) = delete;
  EventLog& operator=(const EventLog&) = delete;
  ~EventLog();

  void add(const Update& update);

  /// Unlike the destructor, it throws Error if the lines cannot be written.
  void finish();

 private:
  struct Followed {
    std::uint64_t epoch;
    std::optional<Transmissions> transmissions;  // none for detections
    std::set<std::string> warned = {};
  };

  Followed follow(const Update& update) const;
  void write(const std::vector<Transmission>& transmissions) const;
  void write_rest(Followed& followed) const;
  bool try_to_finish();

  Line line_;
  SettingsOf settings_of_;
  std::recursive_mutex mutex_;
  std::map<std::string, Followed> streams_;  // whose captures have not ended
  std::jthread stopper_;                     // last, since it uses the others
};

}  // namespace vernier::cli
