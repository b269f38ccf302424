#include "accumulate/block_queue.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace vernier {

BlockSums& BlockSums::operator+=(const BlockSums& other) {
  sums += other.sums;
  for (std::size_t b = 0; b < bands.size(); ++b) bands[b] += other.bands[b];
  spectrum += other.spectrum;
  return *this;
}

void BlockQueue::State::advance(State later) {
  if (!later.older.empty() || (!newer.empty() && newer.front().first != later.first_newer)) {
    // The queue has turned over since. Its additions are made again, in the same order.
    older = std::move(later.older);
    for (; !newer.empty(); newer.pop_back()) {
      if (!older.empty()) newer.back().sums += older.back().sums;
      older.push_back(std::move(newer.back()));
    }
  }
  while (!older.empty() && older.back().first < later.first) older.pop_back();
  std::move(later.newer.begin(), later.newer.end(), std::back_inserter(newer));
  first = later.first;
  first_newer = later.first_newer;
}

BlockQueue::BlockQueue(State state) : older_(std::move(state.older)) {
  for (Entry& entry : state.newer) push(entry.first, std::move(entry.sums));
}

BlockQueue::State BlockQueue::state(std::uint64_t from) const {
  const auto wanted = [from](const Entry& entry) { return entry.first >= from; };
  return {{older_.begin(), std::find_if_not(older_.begin(), older_.end(), wanted)},
          {std::find_if(newer_.begin(), newer_.end(), wanted), newer_.end()},
          first().value_or(kNone),
          newer_.empty() ? kNone : newer_.front().first};
}

// A lone block is its own total. Where windows do not overlap, that saves a copy of each.
void BlockQueue::push(std::uint64_t first, BlockSums sums) {
  if (newer_.size() == 1) newer_total_ = newer_.front().sums;
  if (newer_total_) *newer_total_ += sums;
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
  if (!newer_.empty()) total += newer_total_ ? *newer_total_ : newer_.front().sums;
}

void BlockQueue::turn_over() {
  older_.swap(newer_);
  newer_total_.reset();
  std::reverse(older_.begin(), older_.end());
  for (std::size_t i = 1; i < older_.size(); ++i) older_[i].sums += older_[i - 1].sums;
}

}  // namespace vernier
