#include "clients/cli/tuning.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "clients/cli/terminal.h"

namespace vernier::cli {

bool same_hertz(double a, double b) { return std::abs(a - b) <= 1e-6 * b; }

Tuning::Tuning(StreamFlags flags, std::string name)
    : flags_(std::move(flags)), name_(std::move(name)) {}

bool Tuning::follow(const CaptureInfo& info) {
  if (!heard_) {
    heard_ = info;
    const double given = flags_.band().center_frequency;
    carrier_ = first_carrier_ = given != 0 ? given : info.center_frequency;
    carrier_overruled_ = info.center_frequency != 0 && !same_hertz(info.center_frequency, carrier_);
    return true;
  }
  // A first tag that comes late is a retune, unless it repeats --carrier.
  if (heard_->center_frequency == 0 && same_hertz(info.center_frequency, carrier_))
    heard_->center_frequency = info.center_frequency;
  retuned_ = !same_hertz(info.center_frequency, heard_->center_frequency);
  if (!retuned_ && info.format == heard_->format && info.sample_rate == heard_->sample_rate)
    return false;
  heard_ = info;
  if (retuned_) carrier_ = info.center_frequency;
  change_ = retuned_ ? fmt::format("retuned to {:.10g} MHz", carrier_ / 1e6)
                     : fmt::format("with {} at {:.10g} Hz", name_of(info.format), info.sample_rate);
  return true;
}

std::optional<StreamSettings> Tuning::settings_for(const CaptureInfo& info, bool passes_tags) {
  if (!begun_ && passes_tags && must_wait(info)) return std::nullopt;
  const bool first = !std::exchange(begun_, true);
  if (change_.empty()) return flags_.settings_for(info, name_);
  // Where metres have waited for the carrier, it was no retune.
  if (retuned_ && !(first && flags_.lacks_carrier({}))) warn_of_retune();
  CaptureInfo now = info;
  now.center_frequency = carrier_;
  try {
    return flags_.retuned(first_carrier_, carrier_).settings_for(now, name_);
  } catch (const Error& error) {
    if (first) throw;
    warn(fmt::format("{}: nothing is sent until it is tuned again. {}", name_, error.what()));
    return std::nullopt;
  }
}

bool Tuning::must_wait(const CaptureInfo& info) const {
  const bool for_carrier = flags_.lacks_carrier(info);
  if (!for_carrier && !flags_.lacks_sample_rate(info)) return false;
  tell(fmt::format(
      "{}: waiting for an {} tag, and sending nothing until then. A radio sends one when it starts "
      "or is tuned. To begin at once, add {} HZ.",
      name_, for_carrier ? "rx_freq" : "rx_rate", for_carrier ? "--carrier" : "--sample-rate"));
  return true;
}

void Tuning::warn_of_retune() const {
  if (flags_.has_spacing() && first_carrier_ == 0) {
    warn(name_ +
         ": did not tell the carrier at which --spacing holds, so the spacing is now unknown, and "
         "sources have frequencies but no angles. Add --carrier HZ, or give --pitch METRES.");
  }
  if (same_hertz(carrier_, first_carrier_)) return;
  if (carrier_overruled_) {
    warn(name_ +
         ": its own carrier now wins over --carrier. If a converter lies between it and the "
         "antennas, the angles are wrong: start the bridge again with the new --carrier.");
  }
  if (flags_.has_calibration()) {
    warn(name_ +
         ": keeps its --calibration, though cables' phases change with the carrier. Calibrate it "
         "again.");
  }
}

}  // namespace vernier::cli
