// Channels that stopped working within a window, which its sums alone would show as weak ones.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "accumulate/windower.h"
#include "channel_names.h"
#include "vernier/estimate.h"

namespace vernier {

/// The channels that went silent, or kept only their own noise, while the others went on.
class LostChannels {
 public:
  explicit LostChannels(const Window& window);

  /// The window as if they had been silent throughout, so that an estimate leaves them out: a gain
  /// that changes makes false sources. None if no channel is lost, or too few would be left.
  std::optional<Window> muted_in(const Window& window) const;

  /// Adds `dead-sensor` to the warnings of that estimate, in place of those that say less.
  void warn(const ChannelNames& names, std::vector<Warning>& warnings) const;

  /// Each fault with its channels and its remedy. Empty if no channel is lost.
  std::string faults(const ChannelNames& names) const;

 private:
  bool contains(std::uint32_t channel) const;
  bool leave_enough() const;

  std::size_t sensors_;
  std::set<std::uint32_t> silent_;
  std::set<std::uint32_t> deaf_;
};

}  // namespace vernier
