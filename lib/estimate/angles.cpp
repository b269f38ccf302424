#include "estimate/angles.h"

#include <algorithm>
#include <cmath>

#include "fail.h"
#include "numeric/circle.h"

namespace vernier {
namespace {

// Each way from the reported angle. A spacing of many wavelengths has more than anyone can use.
constexpr int kMaxAliases = 64;
constexpr double kMaxSpacing = 1e6;

double angle_of(double sine) { return std::asin(std::clamp(sine, -1.0, 1.0)) * kDegreesPerRadian; }

double centre_of(const Sector& sector) { return (sector.low_deg + sector.high_deg) / 2; }

// Negative inside the sector, and least at its centre.
double distance_from(const Sector& sector, double angle_deg) {
  return std::max(sector.low_deg - angle_deg, angle_deg - sector.high_deg);
}

// The visible angles whose sines differ from this one by a multiple of `period`, rising.
std::vector<double> angles_that_fit(double sine, double period, const Sector& sector) {
  const double target = std::sin(centre_of(sector) / kDegreesPerRadian);
  const double nearest = std::round((target - sine) / period);
  const int reach = static_cast<int>(std::min<double>(2 / period + 1, kMaxAliases));
  std::vector<double> angles;
  for (int step = -reach; step <= reach; ++step) {
    const double alias = sine + (nearest + step) * period;
    if (std::abs(alias) <= 1) angles.push_back(angle_of(alias));
  }
  return angles;
}

void place(Source& source, double spacing, std::uint32_t factor, const Sector& sector) {
  auto angles = angles_that_fit(source.frequency / spacing, 1 / (spacing * factor), sector);
  if (angles.empty()) return;
  const auto best = std::min_element(angles.begin(), angles.end(), [&](double a, double b) {
    return distance_from(sector, a) < distance_from(sector, b);
  });
  source.angle_deg = *best;
  // A secant, because the derivative of the arcsine is infinite at endfire.
  const double sine = std::sin(*best / kDegreesPerRadian);
  const double spread = source.frequency_std / spacing;
  source.angle_std_deg = (angle_of(sine + spread) - angle_of(sine - spread)) / 2;
  angles.erase(best);
  source.aliases_deg = std::move(angles);
}

bool is_ambiguous(const Source& source, const Sector& sector) {
  const auto inside = [&](double angle) { return distance_from(sector, angle) <= 0; };
  const auto& aliases = source.aliases_deg;
  return !aliases.empty() &&
         (!inside(*source.angle_deg) || std::any_of(aliases.begin(), aliases.end(), inside));
}

}  // namespace

void check_angle_options(const EstimatorOptions& options) {
  if (!(options.spacing >= 0 && options.spacing <= kMaxSpacing)) {
    refuse("The spacing {} is not from 0 to 1e6. Give one grid step in wavelengths, such as 0.5.",
           options.spacing);
  }
  if (!options.sector) return;
  const auto [low, high] = *options.sector;
  if (!(low >= -90 && low < high && high <= 90)) {
    refuse("The sector {}:{} is not a range of angles. Give LOW:HIGH within -90:90.", low, high);
  }
  if (options.spacing == 0) refuse("A sector is a range of angles. Give the spacing too.");
}

void add_angles(const Problem& problem, Estimate& result) {
  const double spacing = problem.options.spacing;
  const std::uint32_t factor = alias_factor(problem.ruler);
  auto& sources = result.sources;
  if (spacing == 0) {
    if (factor == 1 || sources.empty()) return;
    result.warnings.push_back(
        {"ambiguous", fmt::format("Every distance is a multiple of {0}, so frequencies are known "
                                  "only modulo 1/{0}. Move one sensor off that pattern.",
                                  factor)});
    return;
  }
  const Sector sector = problem.options.sector.value_or(Sector());
  for (Source& source : sources) place(source, spacing, factor, sector);

  if (std::any_of(sources.begin(), sources.end(),
                  [&](const Source& source) { return is_ambiguous(source, sector); })) {
    result.warnings.push_back(
        {"ambiguous-angle",
         fmt::format("Every distance is a multiple of {:.4g} wavelengths, so several angles fit "
                     "equally well: see the aliases. Give a sector that holds only one of them, "
                     "or use a spacing of at most 0.5.",
                     spacing * factor)});
  }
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
