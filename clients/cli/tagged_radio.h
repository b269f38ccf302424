#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "capture/zmq_tags.h"
#include "clients/cli/front_end.h"

namespace vernier::cli {

/// What a GNU Radio flowgraph's item indices and tags have told of the radio behind it.
class TaggedRadio {
 public:
  /// `sample_rate` is the user's, or 0.
  TaggedRadio(std::string name, double sample_rate);

  /// The tuning, time and gap of `count` items from `first`, with the tags on that one.
  Delivery describe(std::uint64_t first, std::uint64_t count, std::span<const RadioTag> tags);

 private:
  struct Clock {
    std::uint64_t index;
    std::int64_t time_ns;
  };

  void take_rate(double tagged);
  std::uint64_t overflow_before(const Clock& now) const;
  std::int64_t unix_time_at(std::uint64_t index) const;

  std::string name_;
  double center_frequency_ = 0;
  double sample_rate_;
  double tagged_rate_ = 0;
  std::optional<Clock> clock_;
  std::optional<std::uint64_t> expected_;
};

}  // namespace vernier::cli
