#pragma once

#include <cstdint>
#include <span>

#include "proto/checkpoint.h"

namespace vernier::server {

/// Gives a stream's windows their sequence numbers, by which readers drop repeats. So after a crash
/// a window that is made again gets the number that it had, and any other gets one never used.
class Numbering {
 public:
  explicit Numbering(std::uint64_t last = 0, Spent spent = {})
      : last_(last), spent_(std::move(spent)) {}

  std::uint64_t last() const { return last_; }
  const Spent& spent() const { return spent_; }

  /// Whether the producer is known to send again just what the crash lost. That decides only where
  /// the spent numbers' windows are unknown.
  void expect_resend(bool resends);

  /// At the end of a capture, by which a producer has resent all that it had.
  void end_resend();

  /// Whether readers may be past the last number, and so would drop a repeat of it.
  bool is_behind() const;

  struct Number : Issued {
    bool is_new;
  };
  Number take(const Window& window, bool ends_capture);

 private:
  std::uint64_t last_;
  Spent spent_;
  bool resends_ = false;
};

/// Adds the numbers, of those given out in its epoch, that came after the checkpoint.
void add_spent(Checkpoint& checkpoint, std::span<const Issued> issued);

/// For when there is no record of them: as many as the time since then allows.
void add_unknown_spent(Checkpoint& checkpoint);

}  // namespace vernier::server
