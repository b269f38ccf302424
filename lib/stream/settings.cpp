#include "stream/settings.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "accumulate/windower.h"
#include "estimate/check_places.h"
#include "estimate/detections.h"
#include "estimate/scan.h"
#include "estimate/window.h"
#include "fail.h"
#include "stream/fields.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::size_t kLongestName = 128;
constexpr std::size_t kMaxStreamBytes = std::size_t{4} << 30U;

bool is_name_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
         (letter >= '0' && letter <= '9') || letter == '_' || letter == '-';
}

void check_hertz(std::string_view what, double hertz) {
  if (std::isfinite(hertz) && hertz >= 0) return;
  refuse("The {} is {}. Give a positive number of Hz, or 0 if it is unknown.", what, hertz);
}

void check_hold(const StreamSettings& settings) {
  if (!(std::isfinite(settings.hold_s) && settings.hold_s >= 0))
    refuse("The hold time is {}. Give a positive number of seconds.", settings.hold_s);
  if (settings.hold_s == 0) return;
  if (settings.detections) refuse("Detections are not tracked. Leave out --hold.");
  if (settings.sample_rate == 0) refuse("A hold time needs the sample rate. Give --sample-rate.");
}

void check_turns(const StreamSettings& settings) {
  if (settings.estimator.transmitters > 1 &&
      (settings.wideband || settings.scan || settings.series_stride != 0 ||
       is_real(settings.format))) {
    refuse(
        "The option --transmitters is for a radar's complex snapshots, with no --band, --scan or "
        "--series. To bound how many sources are found, give --max-sources.");
  }
}

template <class Value>
std::string_view difference(const Value& a, const Value& b, std::string_view called) {
  if constexpr (Tabled<Value>) {
    std::string_view found;
    each_field<Value>([&](const auto& field) {
      if (!found.empty() || field.may_differ) return;
      found = difference(field.of(a), field.of(b), field.called.empty() ? called : field.called);
    });
    return found;
  } else {
    return a == b ? "" : called;
  }
}

}  // namespace

void check_stream_name(std::string_view name) {
  if (name == stream_name_from(name)) return;
  refuse("{} is not a stream name. Use 1 to {} of A-Z a-z 0-9 _ -, such as {}.", quote(name),
         kLongestName, stream_name_from(name));
}

std::string stream_name_from(std::string_view text) {
  std::string name(text.substr(0, kLongestName));
  std::replace_if(name.begin(), name.end(), std::not_fn(is_name_letter), '_');
  return name.empty() ? "stream" : name;
}

void check_settings(const StreamSettings& settings) {
  check_window(settings.window);
  check_hertz("sample rate", settings.sample_rate);
  check_hertz("centre frequency", settings.center_frequency);
  if (const std::size_t bytes = Windower::memory_bytes(settings); bytes > kMaxStreamBytes) {
    fail(Error::Code::kLimit,
         "This window's sums would take {} MiB, and the limit is {}. Use fewer hops to a window.",
         bytes >> 20U, kMaxStreamBytes >> 20U);
  }
  check_hold(settings);
  check_turns(settings);
  if (settings.room && !settings.wideband)
    refuse(
        "The option --room is for sound. Give its band too, such as --band 300:4000 --speed 343.");
  if (settings.scan) return check_band_scan(settings);
  if (settings.detections) return check_detections(settings);
  if (settings.wideband) return check_wideband(settings);
  if (settings.series_stride != 0 && !settings.ruler.places().empty())
    refuse("A series has marks in time, and no places. Give --marks.");
  check_estimator(settings.ruler, settings.estimator);
  check_format(settings.ruler, settings.format);
}

void check_view(const View& view) {
  if (std::max(view.toeplitz, view.spectrum) <= kMaxAperture) return;
  fail(Error::Code::kLimit, "A {} of {} values is past the limit of {}. Ask for fewer.",
       view.toeplitz > view.spectrum ? "toeplitz column" : "spectrum",
       std::max(view.toeplitz, view.spectrum), kMaxAperture);
}

std::string_view first_difference(const StreamSettings& a, const StreamSettings& b) {
  return difference(a, b, "setting");
}

}  // namespace vernier
