#pragma once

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

  /// Overwrites the settings whose flags were given.
  void apply(StreamSettings& settings) const;

  bool was_given(std::string_view usage) const { return given_.contains(usage); }

  const EstimatorOptions& options() const { return values_.estimator; }
  EstimatorOptions& options() { return values_.estimator; }

 private:
  StreamSettings values_{Ruler({0})};
  std::set<std::string_view> given_;  // by their usage
};

}  // namespace vernier::cli
