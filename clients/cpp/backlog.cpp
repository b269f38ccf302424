#include "clients/cpp/backlog.h"

#include <utility>

namespace vernier::client {

std::string Backlog::add(std::string frames, std::uint64_t end, bool ends_in_request) {
  bytes_ += frames.capacity();
  parcels_.push_back({std::move(frames), end, ends_in_request, Clock::now()});
  if (spares_.empty()) return {};
  std::string spare = std::move(spares_.back());
  spares_.pop_back();
  spare.clear();
  return spare;
}

Backlog::Clock::duration Backlog::waited() const {
  return unanswered() == 0 ? Clock::duration() : Clock::now() - parcels_[answered_].added;
}

void Backlog::answer(std::uint64_t safe) {
  parcels_[answered_++].ends_in_request = false;
  release(safe);
}

void Backlog::release(std::uint64_t safe) {
  for (; answered_ > 0 && parcels_.front().end <= safe; --answered_, parcels_.pop_front()) {
    bytes_ -= parcels_.front().frames.capacity();
    spares_.push_back(std::move(parcels_.front().frames));
  }
}

}  // namespace vernier::client
