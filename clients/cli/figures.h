// Numbers for people to read.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>

namespace vernier::cli {

/// Enough to show two digits of this error bar.
inline int decimals_for(double error, int least, int most) {
  return std::clamp(1 - static_cast<int>(std::floor(std::log10(std::min(error, 1.0) + 1e-30))),
                    least, most);
}

inline std::string with_error(double value, double error, int decimals) {
  return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, error, decimals);
}

/// One that would round to 360 shows as 0.
inline double rounded_azimuth(double degrees, int decimals) {
  return degrees >= 360 - 0.5 * std::pow(10, -decimals) ? 0 : degrees;
}

struct HertzUnit {
  std::string_view name;
  double hertz;
  int decimals;

  std::string figure(double value) const { return fmt::format("{:.{}f}", value / hertz, decimals); }
};

inline constexpr HertzUnit kKilohertz{"kHz", 1e3, 3};
inline constexpr HertzUnit kMegahertz{"MHz", 1e6, 4};

/// Sound, short waves and offsets from a carrier are in kHz.
inline HertzUnit unit_for(double hertz) { return std::abs(hertz) < 1e7 ? kKilohertz : kMegahertz; }

}  // namespace vernier::cli
