#pragma once

#include <optional>
#include <string>

#include "clients/cli/stream_flags.h"

namespace vernier::cli {

/// Whether two frequencies differ by no more than a tuner's rounding.
bool same_hertz(double a, double b);

/// Keeps a stream's settings true to a front-end that may be retuned. The flags describe it as it
/// was when the bridge began.
class Tuning {
 public:
  /// `name` is the front-end's, for messages.
  Tuning(StreamFlags flags, std::string name);

  /// Takes note of what the front-end says. True if that calls for a new stream.
  bool follow(const CaptureInfo& info);

  /// The last such change, in words; empty before any.
  const std::string& change() const { return change_; }

  /// For that stream. Nothing, with a message, if it must wait for another change.
  /// Throws Error if the flags can never do.
  std::optional<StreamSettings> settings_for(const CaptureInfo& info, bool passes_tags);

 private:
  bool must_wait(const CaptureInfo& info) const;
  void warn_of_retune() const;

  StreamFlags flags_;
  std::string name_;
  std::optional<CaptureInfo> heard_;
  std::string change_;
  bool begun_ = false;
  bool carrier_overruled_ = false;  // by --carrier, at first
  bool retuned_ = false;            // by the last change
  double first_carrier_ = 0;        // 0: nobody told
  double carrier_ = 0;
};

}  // namespace vernier::cli
