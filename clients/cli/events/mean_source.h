#pragma once

#include "clients/cli/events/average.h"
#include "vernier/estimate.h"

namespace vernier::cli {

/// What many windows say of one source's direction and channel.
class MeanSource {
 public:
  void add(const Source& source, Average::Dependence dependence);

  /// With its id, frequency, direction, aliases, bearings, centre and bandwidth.
  Source result() const;

 private:
  // Each returns whether it took the source's own direction, and not an alias.
  bool add_angle(const Source& source, Average::Dependence dependence);
  bool add_azimuth(const Source& source, Average::Dependence dependence);

  void put_angle(Source& mean) const;
  void put_azimuth(Source& mean) const;

  std::optional<Source> clearest_;
  Average frequency_;
  Average sine_;  // of a line's angle, whose own error grows without bound toward end-fire
  Average azimuth_;
  Average elevation_;

  // A window that holds only the edge of a burst says little about its channel, so these sums are
  // weighted by power.
  double power_ = 0;
  double center_hz_ = 0;
  double bandwidth_hz_ = 0;
};

}  // namespace vernier::cli
