#include "accumulate/block_queue.h"

#include <algorithm>
#include <utility>

namespace vernier {

BlockSums& BlockSums::operator+=(const BlockSums& other) {
  sums += other.sums;
  for (std::size_t b = 0; b < bands.size(); ++b) bands[b] += other.bands[b];
  return *this;
}

BlockQueue::BlockQueue(std::vector<Entry> older, std::vector<Entry> newer)
    : older_(std::move(older)) {
  for (Entry& entry : newer) push(entry.first, std::move(entry.sums));
}

void BlockQueue::push(std::uint64_t first, BlockSums sums) {
  if (newer_total_) {
    *newer_total_ += sums;
  } else {
    newer_total_ = sums;
  }
  newer_.push_back({first, std::move(sums)});
}

void BlockQueue::drop_before(std::uint64_t index) {
  while (first().value_or(index) < index) {
    if (older_.empty()) turn_over();
    older_.pop_back();
  }
}

std::optional<std::uint64_t> BlockQueue::first() const {
  if (!older_.empty()) return older_.back().first;
  if (!newer_.empty()) return newer_.front().first;
  return std::nullopt;
}

void BlockQueue::add_to(BlockSums& total) const {
  if (!older_.empty()) total += older_.back().sums;
  if (newer_total_) total += *newer_total_;
}

void BlockQueue::turn_over() {
  older_.swap(newer_);
  newer_total_.reset();
  std::reverse(older_.begin(), older_.end());
  for (std::size_t i = 1; i < older_.size(); ++i) older_[i].sums += older_[i - 1].sums;
}

}  // namespace vernier
