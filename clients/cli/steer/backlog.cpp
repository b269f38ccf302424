#include "clients/cli/steer/backlog.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kPageBytes = 256U << 10U;
constexpr std::size_t kPagesInMemory = 128;

// With pread or pwrite, which may each do only a part.
template <class Transfer>
bool move_all(const Transfer& transfer, int file, std::span<std::byte> bytes, std::uint64_t slot) {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = transfer(file, &bytes[done], bytes.size() - done,
                                   static_cast<off_t>(slot * bytes.size() + done));
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    done += std::max<ssize_t>(count, 0);
  }
  return true;
}

}  // namespace

Backlog::Backlog(std::size_t snapshot_bytes)
    : snapshot_bytes_(snapshot_bytes),
      page_bytes_(std::max<std::size_t>(kPageBytes / snapshot_bytes, 1) * snapshot_bytes),
      folder_(scratch_folder()) {}

void Backlog::add(std::span<const std::byte> snapshots) {
  while (!snapshots.empty()) {
    if (pages_.empty() || pages_.back().bytes.size() == page_bytes_) {
      if (pages_.size() > kPagesInMemory) put_away(pages_.back());
      pages_.emplace_back().bytes.reserve(page_bytes_);
    }
    std::vector<std::byte>& bytes = pages_.back().bytes;
    const auto part = snapshots.first(std::min(snapshots.size(), page_bytes_ - bytes.size()));
    bytes.insert(bytes.end(), part.begin(), part.end());
    snapshots = snapshots.subspan(part.size());
  }
}

std::span<const std::byte> Backlog::take(std::uint64_t most) {
  if (taken_ == page_bytes_) {
    pages_.pop_front();
    taken_ = 0;
  }
  if (pages_.empty()) return {};
  Page& page = pages_.front();
  if (page.slot) fetch(page);
  const std::size_t count = std::min((page.bytes.size() - taken_) / snapshot_bytes_, most);
  const auto snapshots = std::span(page.bytes).subspan(taken_, count * snapshot_bytes_);
  taken_ += snapshots.size();
  return snapshots;
}

void Backlog::put_away(Page& page) {
  if (!file_) {
    const int number = open_nameless(folder_);
    if (number < 0) fail_to_keep();
    file_.emplace(number);
  }
  if (free_slots_.empty()) free_slots_.push_back(slots_++);
  if (!move_all(::pwrite, file_->number(), page.bytes, free_slots_.back())) fail_to_keep();
  page = {.slot = free_slots_.back()};
  free_slots_.pop_back();
}

void Backlog::fetch(Page& page) {
  free_slots_.push_back(page.slot.value());
  page = {std::vector<std::byte>(page_bytes_)};
  if (!move_all(::pread, file_.value().number(), page.bytes, free_slots_.back())) fail_to_keep();
}

void Backlog::fail_to_keep() const {
  fail(Error::Code::kIo,
       "The snapshots that wait for their window's end cannot be kept in {}: {}. Give a shorter "
       "--window, or set TMPDIR to a folder with room.",
       printable(folder_), std::strerror(errno));
}

}  // namespace vernier::cli
