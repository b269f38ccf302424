#pragma once

#include <cstddef>

namespace vernier::server {

struct Limits {
  std::size_t message_bytes = 16U << 20U;
  std::size_t streams = 4096;
  std::size_t connections = 8192;
  std::size_t memory_bytes = std::size_t{4} << 30U;  ///< for all streams' sums and estimators
  std::size_t buffer_bytes = 1U << 30U;              ///< for all queues, views and requests
  std::size_t queue_bytes = 16U << 20U;              ///< of estimates waiting for one reader
  std::size_t record_bytes = 1U << 30U;              ///< of samples, in all recordings together

  std::size_t handshake_s = 10;       ///< from connecting to a whole Hello or HTTP request
  std::size_t message_s = 30;         ///< from a message's first byte to its last
  std::size_t keep_alive_s = 30;      ///< of silence, before the peer is probed
  std::size_t idle_stream_s = 86400;  ///< with no producer, before a stream is removed; 0: never
  std::size_t estimate_s = 10;        ///< of processor time, for one estimate
};

}  // namespace vernier::server
