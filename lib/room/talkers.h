// Which directions own a window's onsets. docs/methods.md explains the steps.
#pragma once

#include <cstddef>
#include <vector>

#include "room/directions.h"
#include "room/ear.h"

namespace vernier::room {

struct Talker {
  Direction direction;
  double evidence = 0;  ///< nats
  double start = 0;     ///< of its onsets, as indices
  double end = 0;
  double spacing = 0;                  ///< the rms of its cells, as one step in wavelengths
  double fit = 0;                      ///< nats that each of them gains
  bool may_be_echo = false;            ///< so that it counts only as a talker who is known
  std::vector<Direction> rivals = {};  ///< far away, and about as good
};

struct Hearing {
  std::vector<Talker> talkers = {};  ///< the surest first
  bool is_unexplained = false;       ///< as when the microphones are not where they are said to be
};

/// Up to `most` of those who speak after the index `first`.
Hearing find_talkers(const Microphones& microphones, const OnsetPlan& plan, const Onsets& onsets,
                     const Directions& directions, std::uint64_t first, std::size_t most,
                     const MustStop& must_stop);

}  // namespace vernier::room
