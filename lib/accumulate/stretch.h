#pragma once

#include <cstdint>
#include <vector>

namespace vernier {

/// How each channel fared in a run of snapshots: enough to tell whether it worked, and no more.
struct Stretch {
  struct Channel {
    double energy = 0;
    /// |correlation|² with its neighbours beyond chance, over chance's deviation, added up over the
    /// parts. With no correlation, each part adds a mean of 0 and a variance of at most 1.
    double coherence = 0;

    bool operator==(const Channel&) const = default;
  };

  std::uint64_t first = 0;  ///< index at which it begins
  double snapshots = 0;     ///< independent ones, in one sub-band
  std::uint64_t parts = 0;  ///< runs whose coherence was measured; 0: only the energy is known
  std::vector<Channel> channels = {};

  Stretch& operator+=(const Stretch& other) {
    snapshots += other.snapshots;
    parts += other.parts;
    for (std::size_t i = 0; i < channels.size(); ++i) {
      channels[i].energy += other.channels[i].energy;
      channels[i].coherence += other.channels[i].coherence;
    }
    return *this;
  }

  bool operator==(const Stretch&) const = default;
};

}  // namespace vernier
