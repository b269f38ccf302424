#include "server/state/ledger.h"

#include <fmt/core.h>

#include <array>
#include <cstring>
#include <fstream>

namespace vernier::server {
namespace {

constexpr const char* kExtension = ".ledger";

// A page is the sealed id of the machine's boot, then entries: an epoch, a sequence and a digest.
using Entry = std::array<std::uint64_t, 3>;
constexpr std::size_t kBootIdBytes = 36;

constexpr std::uint64_t kPageBytes = 1U << 20U;

// A page outgrows its size only while checkpoints fail or are rare.
constexpr std::uint64_t kMostPageBytes = 64 * kPageBytes;

// Empty if the system does not tell.
std::string boot_id() {
  std::string id;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
  return id;
}

std::string heading() {
  std::string id = boot_id();
  id.resize(kBootIdBytes);
  return wire::seal(kLedgerFormat, id);
}

}  // namespace

Ledger::Past Ledger::read() {
  Past past;
  past.whole = !folder_.names_ending(kExtension).empty();
  const std::size_t damaged =
      folder_.load_each(kExtension, [&](const std::string& name, std::string_view bytes) {
        read_page(bytes, past);
        pages_.push_back(name);
        last_number_ = std::strtoull(name.c_str(), nullptr, 10);
      });
  past.broken |= damaged != 0;
  return past;
}

void Ledger::read_page(std::string_view bytes, Past& past) const {
  const std::size_t start = heading().size();
  past.broken |= bytes.size() < start || (bytes.size() - start) % sizeof(Entry) != 0;
  if (bytes.size() < start) return;
  past.whole &= wire::unseal(kLedgerFormat, bytes.substr(0, start)) == boot_id();
  for (std::size_t at = start; at + sizeof(Entry) <= bytes.size(); at += sizeof(Entry)) {
    Entry entry;
    std::memcpy(entry.data(), &bytes[at], sizeof entry);
    const auto [epoch, sequence, digest] = entry;
    past.by_epoch[epoch].push_back({sequence, digest});
  }
}

bool Ledger::note(std::uint64_t epoch, Issued issued) {
  const Entry entry = {epoch, issued.sequence, issued.digest};
  const std::lock_guard lock(mutex_);
  const std::string_view bytes(reinterpret_cast<const char*>(entry.data()), sizeof entry);
  if (size_ >= kMostPageBytes || !page_.write(size_, bytes)) break_off();
  size_ += sizeof entry;
  return page_.is_open();
}

// A page that ends within an entry says that later ones are missing. That takes no room on the
// disk.
void Ledger::break_off() {
  if (!page_.truncate(size_ + 1)) page_.truncate(size_ - 1);
  page_ = {};
}

void Ledger::turn_page() {
  std::unique_lock lock(mutex_);
  const bool broken = !page_.is_open();
  if (!broken && (size_ < kPageBytes || pages_.size() > 1)) return;
  lock.unlock();

  const std::string name = fmt::format("{:012}{}", last_number_ + 1, kExtension);
  const std::string start = heading();
  File page = folder_.open(name);
  if (!page.write(0, start) || !page.sync()) {
    // The next try takes the same name. Until then some page must say that this one failed.
    if (!page.truncate(0) && broken && !pages_.empty()) folder_.open(pages_.back()).truncate(0);
    return;
  }
  ++last_number_;
  pages_.push_back(name);
  lock.lock();
  page_ = std::move(page);
  size_ = start.size();
}

void Ledger::drop_old_pages() {
  for (; pages_.size() > 1; pages_.erase(pages_.begin())) folder_.remove(pages_.front());
}

void Ledger::close() {
  for (const std::string& page : folder_.names_ending(kExtension)) folder_.remove(page);
}

}  // namespace vernier::server
