#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string>
#include <vector>

#include "fail.h"
#include "vernier/ruler.h"

namespace vernier {

/// What messages call each channel: its place among the marks, unless the user numbers it
/// otherwise.
class ChannelNames {
 public:
  ChannelNames() = default;

  /// Throws Error unless there is a number for each mark, or none.
  ChannelNames(const Ruler& ruler, const std::vector<std::uint32_t>& numbers) : numbers_(numbers) {
    if (numbers.empty()) return;
    if (numbers.size() != ruler.sensors()) {
      refuse("There are {} channel numbers for {} marks. Give one for each, or none.",
             numbers.size(), ruler.sensors());
    }
    if (ruler.places().empty()) marks_ = ruler.marks();
  }

  /// "3", or "4 (mark 16)".
  std::string operator[](std::size_t channel) const {
    if (numbers_.empty()) return std::to_string(channel);
    if (marks_.empty()) return std::to_string(numbers_[channel]);
    return fmt::format("{} (mark {})", numbers_[channel], marks_[channel]);
  }

 private:
  std::vector<std::uint32_t> numbers_;
  std::vector<std::uint32_t> marks_;
};

}  // namespace vernier
