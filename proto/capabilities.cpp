#include "proto/capabilities.h"

namespace vernier::wire {
namespace {

bool has_bounds(const v1::Open& settings) {
  const v1::Estimator& options = settings.estimator();
  return options.max_sources() != 0 || options.noise() != 0 || options.has_squelch_db() ||
         options.transmitters() != 0 || settings.hold_s() != 0;
}

}  // namespace

std::vector<const char*> capabilities_for(const v1::Open& settings) {
  std::vector<const char*> needed;
  if (settings.series_stride() != 0) needed.push_back(kTakesSeries);
  if (!settings.array().places().empty()) needed.push_back(kTakesPlaces);
  if (settings.has_scan()) needed.push_back(kTakesScan);
  if (settings.detections()) needed.push_back(kTakesDetections);
  if (has_bounds(settings)) needed.push_back(kTakesBounds);
  if (settings.room()) needed.push_back(kTakesRoom);
  return needed;
}

bool steers_search(const v1::Open& settings) {
  return settings.has_scan() || settings.detections() || has_bounds(settings) || settings.room();
}

}  // namespace vernier::wire
