#pragma once

#include <chrono>
#include <optional>

#include "clients/cli/kraken/unit.h"

namespace vernier::cli {

/// Brings a unit to the setting that the options ask for, and believes only its frames. It does so
/// at the start, and again if the unit comes back from a lost connection with another setting, as
/// after a restart. It does not undo a retune by someone else.
class Tuner {
 public:
  /// The unit must outlive it.
  Tuner(KrakenUnit& unit, KrakenOptions options);

  /// Is shown every frame, and says whether to pass it on. Throws Error if the unit does not obey
  /// at the start. Later that is a warning, and the frames pass as they are.
  bool admits(const UnitFrame& frame);

  void note_lost_connection();

 private:
  using Clock = std::chrono::steady_clock;

  enum class State { kUnchecked, kSettling, kSettled };

  TunerSetting setting_for(const CaptureInfo& info) const;
  void check(const UnitFrame& frame);
  void await(const UnitFrame& frame);
  void warn_of_mistaken_flags(const UnitFrame& frame) const;

  KrakenUnit& unit_;
  KrakenOptions options_;
  State state_ = State::kUnchecked;
  TunerSetting asked_;
  Clock::time_point deadline_;
  std::optional<UnitFrame> last_admitted_;  // its samples are gone
};

}  // namespace vernier::cli
