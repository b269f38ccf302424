#pragma once

#include <map>
#include <set>
#include <string_view>

#include "clients/cli/command.h"
#include "stream/field.h"
#include "vernier/stream.h"

namespace vernier::cli {

/// The flags that stand in the tables of settings.
class PlainFlags {
 public:
  void declare(const Flags& flags, Flag::Section section);

  /// Overwrites the settings whose flags were given. One that was given as a time becomes 0.
  void apply(StreamSettings& settings) const;

  /// Counts those times in snapshots, at the settings' sample rate. Throws Error.
  void apply_times(StreamSettings& settings) const;

  bool needs_sample_rate() const { return !times_.empty() || values_.hold_s != 0; }
  bool has_detections() const { return values_.detections; }

  bool was_given(std::string_view usage) const { return given_.contains(usage); }

  const EstimatorOptions& options() const { return values_.estimator; }
  EstimatorOptions& options() { return values_.estimator; }

 private:
  template <class Value>
  void read(const Flag& flag, const std::string& text, Value& value);

  StreamSettings values_{Ruler({0})};
  std::set<std::string_view> given_;          // by their usage
  std::map<std::string_view, double> times_;  // likewise, in seconds
};

}  // namespace vernier::cli
