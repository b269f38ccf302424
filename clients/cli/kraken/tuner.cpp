#include "clients/cli/kraken/tuner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/cli/terminal.h"
#include "clients/cli/tuning.h"
#include "fail.h"

namespace vernier::cli {
namespace {

// The suite cuts a gain to tenths of a decibel, and the tuner's steps are at least 0.5 apart.
constexpr double kGainToleranceDb = 0.2;

bool has_carrier(const UnitFrame& frame, const TunerSetting& setting) {
  return !setting.carrier_hz || same_hertz(frame.info.center_frequency, *setting.carrier_hz);
}

// A unit calibrates at gains of its own, so only usable frames tell.
bool shows(const UnitFrame& frame, const TunerSetting& setting) {
  const auto is_asked = [&](double gain) {
    return !setting.gain_db || std::abs(gain - *setting.gain_db) <= kGainToleranceDb;
  };
  return frame.usable && has_carrier(frame, setting) &&
         std::ranges::all_of(frame.gains_db, is_asked);
}

TunerSetting setting_of(const UnitFrame& frame) {
  return {frame.info.center_frequency, frame.gains_db.front()};
}

std::string words_for(const TunerSetting& setting) {
  std::string words =
      setting.carrier_hz ? fmt::format("{:.10g} MHz", *setting.carrier_hz / 1e6) : "";
  if (setting.gain_db)
    words += fmt::format("{}a gain of {:.1f} dB", words.empty() ? "" : " and ", *setting.gain_db);
  return words;
}

}  // namespace

Tuner::Tuner(KrakenUnit& unit, KrakenOptions options) : unit_(unit), options_(std::move(options)) {}

bool Tuner::admits(const UnitFrame& frame) {
  try {
    if (state_ == State::kUnchecked) {
      check(frame);
    } else if (state_ == State::kSettling) {
      await(frame);
    }
  } catch (const Error& error) {
    if (!last_admitted_) throw;
    warn(fmt::format("{} The bridge goes on with the unit as it is.", error.what()));
    state_ = State::kSettled;
    return false;
  }
  if (state_ != State::kSettled || !frame.usable) return false;
  if (!last_admitted_) warn_of_mistaken_flags(frame);
  last_admitted_ = frame;
  return true;
}

void Tuner::note_lost_connection() { state_ = State::kUnchecked; }

// A narrow band goes halfway to the capture's edge, away from the DC spike and from its own image.
TunerSetting Tuner::setting_for(const CaptureInfo& info) const {
  TunerSetting setting = options_.setting;
  if (setting.carrier_hz || !options_.band || options_.carrier != 0) return setting;
  const auto [low, high] = *options_.band;
  const double rate = info.sample_rate;
  const bool in_reach =
      low >= info.center_frequency - rate / 2 && high <= info.center_frequency + rate / 2;
  if (!in_reach && low < high && high - low <= rate)
    setting.carrier_hz = std::round((low + high) / 2 - (high - low <= rate / 4 ? rate / 4 : 0));
  return setting;
}

void Tuner::check(const UnitFrame& frame) {
  if (last_admitted_ && !frame.usable) return;
  const TunerSetting setting = setting_for(frame.info);
  const bool unchanged = last_admitted_ && shows(frame, setting_of(*last_admitted_));
  if (unchanged || (!setting.carrier_hz && !setting.gain_db) || shows(frame, setting)) {
    state_ = State::kSettled;
    return;
  }
  tell(fmt::format("{}: tuning to {}", options_.name(), words_for(setting)));
  unit_.set(setting, frame.info.channels);
  asked_ = setting;
  state_ = State::kSettling;
  deadline_ = Clock::now() + options_.timeout;
}

// An answer means only that a command was taken. Older frames come first, and then the unit
// calibrates itself, for as long as that takes.
void Tuner::await(const UnitFrame& frame) {
  if (shows(frame, asked_)) {
    tell(options_.name() + ": tuned and calibrated");
    state_ = State::kSettled;
  } else if (!frame.usable && has_carrier(frame, asked_)) {
    deadline_ = Clock::now() + options_.timeout;
  } else if (Clock::now() > deadline_) {
    fail(Error::Code::kIo,
         "{}: was told {}, but after {} s its frames still say {}. Look at the unit's log, and "
         "stop any other program that tunes it.",
         options_.name(), words_for(asked_), options_.timeout.count(),
         words_for(setting_of(frame)));
  }
}

void Tuner::warn_of_mistaken_flags(const UnitFrame& frame) const {
  if (asked_.carrier_hz && !asked_.gain_db && frame.gains_db.front() == 0)
    warn(options_.name() + ": has a gain of 0 dB, and hears only strong signals. Add --gain DB.");
  if (options_.carrier != 0 && !options_.setting.carrier_hz &&
      !same_hertz(frame.info.center_frequency, options_.carrier)) {
    warn(options_.name() +
         ": --carrier does not tune the unit. Unless a converter lies between it and the antennas, "
         "the angles are wrong: give --tune in its place.");
  }
}

}  // namespace vernier::cli
