#include "array/angles.h"

#include <algorithm>
#include <cmath>

#include "fail.h"
#include "numeric/circle.h"
#include "ruler/distances.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Each way from the reported angle. A spacing of many wavelengths has more than anyone can use.
constexpr int kMaxAliases = 64;
constexpr double kMaxSpacing = 1e6;

// Error bars by which noise can carry a source past end-fire: for an alias that rivals a visible
// angle, and for a source that has no other.
constexpr double kRivalBars = 4;
constexpr double kLastBars = 6;

double angle_of(double sine) { return std::asin(std::clamp(sine, -1.0, 1.0)) * kDegreesPerRadian; }

double centre_of(const Sector& sector) { return (sector.low_deg + sector.high_deg) / 2; }

// Negative inside the sector, and least at its centre.
double distance_from(const Sector& sector, double angle_deg) {
  return std::max(sector.low_deg - angle_deg, angle_deg - sector.high_deg);
}

auto nearest_to(const Sector& sector, std::vector<double>& angles) {
  return std::min_element(angles.begin(), angles.end(), [&](double a, double b) {
    return distance_from(sector, a) < distance_from(sector, b);
  });
}

// The sines that differ from this one by a multiple of `period`, up to `limit` in size and rising.
std::vector<double> sines_that_fit(double sine, double period, double limit, const Sector& sector) {
  const double target = std::sin(centre_of(sector) / kDegreesPerRadian);
  const double nearest = std::round((target - sine) / period);
  const int reach = static_cast<int>(std::min<double>(2 / period + 1, kMaxAliases));
  std::vector<double> sines;
  for (int step = -reach; step <= reach; ++step) {
    const double alias = sine + (nearest + step) * period;
    if (std::abs(alias) <= limit) sines.push_back(alias);
  }
  return sines;
}

// Makes the alias that suits the sector best the source's angle.
void prefer_sector(Source& source, const Sector& sector) {
  auto& angles = source.aliases_deg;
  if (angles.empty()) return;
  const double size = std::abs(*source.angle_deg) / kDegreesPerRadian;
  const double spread =
      (std::sin(size) - std::sin(size - 2 * *source.angle_std_deg / kDegreesPerRadian)) / 2;
  angles.insert(std::lower_bound(angles.begin(), angles.end(), *source.angle_deg),
                *source.angle_deg);
  const auto best = nearest_to(sector, angles);
  if (*best != *source.angle_deg) set_angle(source, std::sin(*best / kDegreesPerRadian), spread);
  angles.erase(best);
}

void place(Source& source, double spacing, double doubt, std::uint32_t factor,
           const Sector& sector) {
  const double period = 1 / (spacing * factor);
  const auto std_at = [&](double sine) {
    return std::hypot(source.frequency_std / spacing, doubt * sine);
  };
  const auto within = [&](double bars) {
    return sines_that_fit(source.frequency / spacing, period,
                          1 + std::min(bars * std_at(1), period / 2), sector);
  };
  auto sines = within(kRivalBars);
  if (sines.empty()) sines = within(kLastBars);
  if (sines.empty()) return;
  // Of two that suit the sector equally, the one that is truly visible.
  const auto best = std::ranges::min_element(sines, {}, [&](double alias) {
    return std::pair(distance_from(sector, angle_of(alias)), std::abs(alias));
  });
  set_angle(source, *best, std_at(*best));
  sines.erase(best);
  for (const double alias : sines) source.aliases_deg.push_back(angle_of(alias));
}

bool is_ambiguous(const Source& source, const Sector& sector) {
  const auto inside = [&](double angle) { return distance_from(sector, angle) <= 0; };
  const auto& aliases = source.aliases_deg;
  return !aliases.empty() &&
         (!inside(*source.angle_deg) || std::any_of(aliases.begin(), aliases.end(), inside));
}

void check_elevation(const Elevation& elevation, bool on_line) {
  const auto [low, high] = elevation;
  if (!(low >= -90 && low <= high && high <= 90))
    refuse("The elevation {}:{} is not a range within -90:90. Give DEG or LOW:HIGH.", low, high);
  if (std::max(low, -high) > 89.9)
    refuse("At the elevation {} there is no direction left to find. Give a wider range.", low);
  if (on_line && (low > 0 || high < 0)) {
    refuse(
        "A line measures only the angle from its broadside, whatever the elevation. Leave out "
        "--elevation.");
  }
}

}  // namespace

void check_angle_options(const Ruler& ruler, const EstimatorOptions& options) {
  if (!(options.spacing >= 0 && options.spacing <= kMaxSpacing)) {
    refuse("The spacing {} is not from 0 to 1e6. Give one grid step in wavelengths, such as 0.5.",
           options.spacing);
  }
  if (options.heading_deg && !(std::isfinite(*options.heading_deg) && options.spacing > 0)) {
    refuse("A heading turns angles into bearings. Give it in degrees, and the spacing too.");
  }
  if (options.elevation) check_elevation(*options.elevation, is_line(ruler));
  if (!options.sector) return;
  const auto [low, high] = *options.sector;
  if (!is_line(ruler)) {
    if (low != high && std::max(std::abs(low), std::abs(high)) <= 720 &&
        std::abs(high - low) <= 360)
      return;
    refuse("The sector {}:{} is not a range of azimuths. Give LOW:HIGH, clockwise, such as 330:30.",
           low, high);
  }
  if (!(low >= -90 && low < high && high <= 90)) {
    refuse("The sector {}:{} is not a range of angles. Give LOW:HIGH within -90:90.", low, high);
  }
  if (options.spacing == 0) refuse("A sector is a range of angles. Give the spacing too.");
}

// The arcsine is steepest toward end-fire, so the error bar is half the farther reach of two.
void set_angle(Source& source, double sine, double sine_std) {
  const double size = std::min(std::abs(sine), 1.0);
  source.angle_deg = angle_of(sine);
  source.angle_std_deg = std::max(angle_of(size + 2 * sine_std) - angle_of(size),
                                  angle_of(size) - angle_of(size - 2 * sine_std)) /
                         2;
}

void settle_angles(const EstimatorOptions& options, Estimate& result) {
  const Sector sector = options.sector.value_or(Sector());
  bool ambiguous = false;
  for (Source& source : result.sources) {
    prefer_sector(source, sector);
    ambiguous |= is_ambiguous(source, sector);
    if (!source.angle_deg) continue;
    const double sine = std::sin(*source.angle_deg / kDegreesPerRadian);
    const double reach = source.width / options.spacing;
    source.spread_deg = (angle_of(sine + reach) - angle_of(sine - reach)) / 2;
    if (!options.heading_deg) continue;
    source.bearings_deg = {compass(*options.heading_deg + *source.angle_deg),
                           compass(*options.heading_deg + 180 - *source.angle_deg)};
  }
  if (!ambiguous) return;
  result.warnings.push_back(
      {"ambiguous-angle",
       "Every distance is a multiple of half a wavelength or more, so several angles fit "
       "equally well: see the aliases. Give a sector that holds only one of them, or move the "
       "sensors closer."});
}

void add_angles(const Ruler& ruler, const EstimatorOptions& options, double spacing_doubt,
                Estimate& result) {
  const double spacing = options.spacing;
  const std::uint32_t factor = alias_factor(ruler);
  auto& sources = result.sources;
  if (spacing == 0) {
    if (factor == 1 || sources.empty()) return;
    result.warnings.push_back(
        {"ambiguous", fmt::format("Every distance is a multiple of {0}, so frequencies are known "
                                  "only modulo 1/{0}. Move one sensor off that pattern.",
                                  factor)});
    return;
  }
  const Sector sector = options.sector.value_or(Sector());
  for (Source& source : sources) place(source, spacing, spacing_doubt, factor, sector);

  settle_angles(options, result);
  if (std::any_of(sources.begin(), sources.end(),
                  [](const Source& source) { return !source.angle_deg; })) {
    result.warnings.push_back(
        {"outside-visible",
         fmt::format("A source has no angle, since no plane wave gives a frequency beyond ±{:.4g}. "
                     "Check the spacing, and look for interference that enters by the cables.",
                     spacing)});
  }
}

}  // namespace vernier
