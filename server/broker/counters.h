#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "vernier/error.h"

namespace vernier::server {

/// What /metrics reports; server/http/metrics.cpp defines each. Any thread may use them.
struct Counters {
  using Count = std::atomic<std::uint64_t>;

  void count(const Error& error) {
    if (const auto code = static_cast<std::size_t>(error.code()); code < errors.size()) {
      ++errors[code];
    }
  }

  Count snapshots = 0;
  Count estimates = 0;
  Count estimate_ns = 0;
  Count estimates_cut_short = 0;
  Count estimates_failed = 0;
  Count estimates_skipped = 0;
  Count streams_expired = 0;
  Count connections = 0;
  Count accept_failures = 0;
  std::array<Count, 7> errors = {};  ///< by their code on the wire
  Count checkpoints = 0;
  Count checkpoint_failures = 0;
  Count checkpoints_damaged = 0;
  Count reload_failures = 0;

  Count nats_down = 0;
  Count nats_failures = 0;
  Count windows_sent = 0;
  Count window_bytes_sent = 0;
  Count windows_dropped = 0;
  Count windows_deferred = 0;
  Count windows_set_aside = 0;
  Count windows_lost = 0;
  Count spool_windows = 0;
  Count spool_bytes = 0;
  Count gateway_behind = 0;
};

}  // namespace vernier::server
