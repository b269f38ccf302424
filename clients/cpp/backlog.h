#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <string>

namespace vernier::client {

/// What a producer has sent and must be able to send again, in parcels of frames. The last frame of
/// each asks for an Ack.
class Backlog {
 public:
  using Clock = std::chrono::steady_clock;

  /// `end` is the index after its snapshots. A parcel that ends in a request is not done with until
  /// that is answered, whatever the daemon has. Returns memory for the next one.
  std::string add(std::string frames, std::uint64_t end, bool ends_in_request);

  const std::string& newest() const { return parcels_.back().frames; }
  std::size_t unanswered() const { return parcels_.size() - answered_; }
  std::size_t bytes() const { return bytes_; }

  /// Since the oldest unanswered parcel was added; 0 if there is none.
  Clock::duration waited() const;

  /// Takes an Ack, by which the snapshots before `safe` are never needed again.
  void answer(std::uint64_t safe);

  /// On a new connection, to a daemon that has the snapshots before `next`. The parcels after those
  /// become unanswered, and are passed to `send`, which may take answers meanwhile.
  template <class Send>
  void resend(std::uint64_t next, const Send& send) {
    for (answered_ = 0; answered_ < parcels_.size(); ++answered_) {
      if (parcels_[answered_].end > next || parcels_[answered_].ends_in_request) break;
    }
    for (std::size_t left = unanswered(); left > 0; --left)
      send(parcels_[parcels_.size() - left].frames);
  }

  /// Forgets the answered parcels, safe or not.
  void give_up() { release(UINT64_MAX); }

 private:
  struct Parcel {
    std::string frames;
    std::uint64_t end;
    bool ends_in_request;
    Clock::time_point added;
  };

  void release(std::uint64_t safe);

  std::deque<Parcel> parcels_;
  std::size_t answered_ = 0;
  std::size_t bytes_ = 0;
  std::deque<std::string> spares_;  // only their memory is wanted
};

}  // namespace vernier::client
