#include "clients/cli/plain_flags.h"

#include <algorithm>
#include <cmath>
#include <concepts>

#include "fail.h"
#include "stream/fields.h"
#include "text.h"

namespace vernier::cli {
namespace {

void parse(std::string_view text, double& number) { number = parse_number(text); }

template <std::unsigned_integral Whole>
void parse(std::string_view text, Whole& whole) {
  whole = static_cast<Whole>(parse_whole(text, 0, std::numeric_limits<Whole>::max()));
}

void parse(std::string_view text, Sector& sector) {
  std::tie(sector.low_deg, sector.high_deg) = parse_range(text);
}

void parse(std::string_view text, Elevation& elevation) {
  if (text.find(':') == text.npos) {
    elevation.low_deg = elevation.high_deg = parse_number(text);
  } else {
    std::tie(elevation.low_deg, elevation.high_deg) = parse_range(text);
  }
}

void parse(std::string_view text, Method& method) {
  const std::optional<Method> named = method_named(text);
  if (!named)
    refuse("There is no method {}. Use ml, spectrum, average, music, sft or vote.", quote(text));
  method = *named;
}

template <class Value>
void parse(std::string_view text, Value& value) {
  if constexpr (Optional<Value>) {
    parse(text, value.emplace());
  } else {
    throw std::logic_error("This flag's type has no parser in plain_flags.cpp.");
  }
}

// Visits each flag, with its field in each of the settings.
template <class Visit, class Value, class... Others>
void each_flag(const Visit& visit, const Flag& flag, Value& value, const Others&... others) {
  if constexpr (Tabled<Value>) {
    each_field<Value>([&](const auto& field) {
      each_flag(visit, field.flag, field.of(value), field.of(others)...);
    });
  } else if (flag.section != Flag::kNone) {
    visit(flag, value, others...);
  }
}

std::uint64_t snapshots_in(double seconds, double sample_rate, std::string_view flag) {
  if (sample_rate == 0) {
    refuse(
        "{} is a time, which needs the sample rate. Give --sample-rate in Hz, or a number of "
        "snapshots.",
        flag);
  }
  const double snapshots = std::round(seconds * sample_rate);
  if (!(snapshots >= 1)) {
    refuse("{} is {:g} s, which at {:g} Hz holds no snapshot. Give a longer time.", flag, seconds,
           sample_rate);
  }
  return static_cast<std::uint64_t>(std::min(snapshots, 0x1p63));
}

}  // namespace

// Of the window's flags, whole numbers count snapshots, and others seconds.
template <class Value>
void PlainFlags::read(const Flag& flag, const std::string& text, Value& value) {
  given_.insert(flag.usage);
  if (flag.section != Flag::kWindow || !is_time(text)) {
    parse(text, value);
  } else if constexpr (std::is_same_v<Value, double>) {
    value = parse_seconds(text);
  } else {
    times_[flag.usage] = parse_seconds(text);
  }
}

void PlainFlags::declare(const Flags& flags, Flag::Section section) {
  const auto declare_one = [&]<class Value>(const Flag& flag, Value& value) {
    if (flag.section != section) return;
    if constexpr (std::is_same_v<Value, bool>) {
      flags.toggle(std::string(flag.usage), value, std::string(flag.help));
    } else {
      flags.add(
          std::string(flag.usage),
          [this, &value, flag](const std::string& text) { this->read(flag, text, value); },
          std::string(flag.help));
    }
  };
  each_flag(declare_one, {}, values_);
}

void PlainFlags::apply(StreamSettings& settings) const {
  const auto apply_one = [&]<class Value>(const Flag& flag, Value& setting, const Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
      setting |= value;
    } else if (given_.contains(flag.usage)) {
      setting = value;
    }
  };
  each_flag(apply_one, {}, settings, values_);
}

void PlainFlags::apply_times(StreamSettings& settings) const {
  each_field<WindowSettings>([&](const auto& field) {
    const std::string_view usage = field.flag.usage;
    if (const auto time = times_.find(usage); time != times_.end()) {
      field.of(settings.window) =
          snapshots_in(time->second, settings.sample_rate, usage.substr(0, usage.find(' ')));
    }
  });
}

}  // namespace vernier::cli
