#include "clients/cli/events/mean_source.h"

#include <algorithm>
#include <limits>

#include "array/angles.h"
#include "numeric/circle.h"
#include "ruler/places.h"

namespace vernier::cli {
namespace {

// At half a wavelength, the sines 1 and -1 are one frequency, so a source beyond this may cross.
constexpr double kEndFireSine = 0.9;
constexpr double kEndFireDeg = 90 - 1e-6;

// A flat array folds an error below the horizon upward, so there the errors do not cancel.
constexpr double kFoldedBars = 2;

double sine_of(double degrees) { return std::sin(degrees / kDegreesPerRadian); }

// The inverse of set_angle, whose error bar is half the farther reach of two.
double sine_error_of(const Source& source) {
  const double angle = std::abs(source.angle_deg.value_or(0));
  const double reach = 2 * source.angle_std_deg.value_or(0);
  const double reached = angle + reach < kEndFireDeg ? angle + reach : angle - reach;
  return std::abs(sine_of(reached) - sine_of(angle)) / 2;
}

bool is_clearer(const Source& source, const Source& other) {
  if (source.angle_deg.has_value() != other.angle_deg.has_value())
    return source.angle_deg.has_value();
  return source.frequency_std < other.frequency_std;
}

}  // namespace

void MeanSource::add(const Source& source, Average::Dependence dependence) {
  const bool is_own = source.azimuth_deg ? add_azimuth(source, dependence)
                                         : !source.angle_deg || add_angle(source, dependence);
  if (is_own) frequency_.add_circular(source.frequency, 1, source.frequency_std, dependence);
  if (!clearest_ || (is_own && is_clearer(source, *clearest_))) clearest_ = source;
  const double power = std::max<double>(source.power, std::numeric_limits<float>::min());
  power_ += power;
  center_hz_ += power * source.center_hz.value_or(0);
  bandwidth_hz_ += power * source.bandwidth_hz.value_or(0);
}

bool MeanSource::add_angle(const Source& source, Average::Dependence dependence) {
  const double own = sine_of(source.angle_deg.value_or(0));
  const double mean = sine_.empty() ? own : sine_.mean();
  double nearest = own;
  const auto consider = [&](double sine) {
    if (std::abs(sine - mean) < std::abs(nearest - mean)) nearest = sine;
  };
  // An alias that is given as end-fire lies somewhere beyond it.
  for (const double alias : source.aliases_deg) {
    if (std::abs(alias) < kEndFireDeg) consider(sine_of(alias));
  }
  if (std::abs(own) > kEndFireSine) consider(own - std::copysign(2, own));
  sine_.add(nearest, sine_error_of(source), dependence);
  return nearest == own || std::abs(nearest) > 1;
}

bool MeanSource::add_azimuth(const Source& source, Average::Dependence dependence) {
  const Place mean = toward(azimuth_.mean(), elevation_.mean());
  double azimuth = source.azimuth_deg.value_or(0);
  double elevation = source.elevation_deg.value_or(0);
  bool is_own = true;
  const std::size_t aliases =
      std::min(source.aliases_deg.size(), source.alias_elevations_deg.size());
  for (std::size_t i = 0; i < aliases && !azimuth_.empty(); ++i) {
    const Place alias = toward(source.aliases_deg[i], source.alias_elevations_deg[i]);
    if (dot(alias, mean) <= dot(toward(azimuth, elevation), mean)) continue;
    azimuth = source.aliases_deg[i];
    elevation = source.alias_elevations_deg[i];
    is_own = false;
  }
  azimuth_.add_circular(azimuth, 360, source.azimuth_std_deg.value_or(0), dependence);
  const double elevation_std = source.elevation_std_deg.value_or(0);
  dependence.systematic |= std::abs(elevation) < kFoldedBars * elevation_std;
  elevation_.add(elevation, elevation_std, dependence);
  return is_own;
}

Source MeanSource::result() const {
  Source mean = clearest_.value_or(Source());
  mean.frequency = wrap(frequency_.mean());
  mean.frequency_std = frequency_.error();
  if (!sine_.empty()) put_angle(mean);
  if (!azimuth_.empty()) put_azimuth(mean);
  if (mean.center_hz) mean.center_hz = center_hz_ / power_;
  if (mean.bandwidth_hz) mean.bandwidth_hz = bandwidth_hz_ / power_;
  return mean;
}

void MeanSource::put_angle(Source& mean) const {
  const double before = mean.angle_deg.value_or(0);
  set_angle(mean, std::remainder(sine_.mean(), 2), sine_.error());
  const double turned = mean.angle_deg.value_or(0) - before;
  if (std::abs(turned) > 90) {  // through end-fire
    for (double& alias : mean.aliases_deg) alias = -alias;
  }
  if (auto& bearings = mean.bearings_deg; bearings.size() == 2)
    bearings = {compass(bearings[0] + turned), compass(bearings[1] - turned)};
}

void MeanSource::put_azimuth(Source& mean) const {
  for (double& bearing : mean.bearings_deg)
    bearing = compass(bearing + azimuth_.mean() - mean.azimuth_deg.value_or(0));
  mean.azimuth_deg = compass(azimuth_.mean());
  mean.azimuth_std_deg = azimuth_.error();
  mean.elevation_deg = elevation_.mean();
  mean.elevation_std_deg = elevation_.error();
}

}  // namespace vernier::cli
