#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "vernier/stream.h"

namespace vernier {

/// One epoch of one stream.
struct StreamIdentity {
  std::string name;
  std::uint64_t epoch;
  std::uint64_t capture_id;
  StreamSettings settings;
};

/// How a stream stands.
struct StreamInfo {
  std::string name;
  std::uint64_t epoch;
  StreamSettings settings;
  std::uint64_t next = 0;
  std::uint64_t total = 0;
  bool producing = false;
  std::string client = {};  ///< what the latest producer called itself
  double rate = 0;          ///< snapshots per second, lately
  double age_s = 0;         ///< since the last snapshot arrived
  std::optional<Update> latest = {};
};

}  // namespace vernier
