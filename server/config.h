#pragma once

#include <cstddef>
#include <string>

namespace vernier::server {

struct Limits {
  std::size_t message_bytes = 16U << 20U;
  std::size_t streams = 4096;
  std::size_t connections = 8192;
  std::size_t memory_bytes = std::size_t{4} << 30U;  ///< for all streams' sums
  std::size_t queue_bytes = 16U << 20U;              ///< of estimates waiting for one reader
  std::size_t record_bytes = 1U << 30U;              ///< of samples, in all recordings together
};

struct Config {
  std::string listen = "127.0.0.1:7470";
  bool insecure = false;      ///< may listen beyond loopback
  std::string record_folder;  ///< empty: no recording
  Limits limits;
};

}  // namespace vernier::server
