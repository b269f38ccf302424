#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "capture/byte_source.h"

namespace vernier::cli {

/// Snapshots that wait for their window's weights, oldest first. What does not fit in 32 MiB goes
/// to a temporary file, whose room is used again once it is read.
class Backlog {
 public:
  explicit Backlog(std::size_t snapshot_bytes);

  void add(std::span<const std::byte> snapshots);

  /// Up to `most` snapshots, valid until the next call. Empty if none waits.
  std::span<const std::byte> take(std::uint64_t most);

 private:
  struct Page {
    std::vector<std::byte> bytes = {};
    std::optional<std::uint64_t> slot = {};  // in the file, in their place
  };

  void put_away(Page& page);
  void fetch(Page& page);
  [[noreturn]] void fail_to_keep() const;

  std::size_t snapshot_bytes_;
  std::size_t page_bytes_;
  std::deque<Page> pages_;
  std::size_t taken_ = 0;  // bytes of the first page

  std::string folder_;
  std::optional<Descriptor> file_;
  std::uint64_t slots_ = 0;
  std::vector<std::uint64_t> free_slots_;
};

}  // namespace vernier::cli
