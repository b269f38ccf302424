#include "diagnose/beacon.h"

#include <cmath>
#include <utility>

#include "accumulate/operations.h"
#include "diagnose/calibrate.h"
#include "diagnose/channels.h"
#include "diagnose/lost_channels.h"
#include "fail.h"
#include "ruler/places.h"

namespace vernier {
namespace {

StreamSettings in_one_window(StreamSettings settings) {
  settings.window = {};
  return settings;
}

}  // namespace

Beacon::Beacon(StreamSettings settings, double angle_deg, double elevation_deg)
    : settings_(in_one_window(std::move(settings))),
      names_(settings_.ruler, settings_.estimator.channel_numbers),
      direction_(toward(angle_deg, elevation_deg)),
      windower_(settings_) {
  if (settings_.estimator.spacing == 0 && !settings_.wideband &&
      (angle_deg != 0 || !is_line(settings_.ruler))) {
    refuse("An angle means nothing without the spacing. Add --spacing WAVELENGTHS.");
  }
}

void Beacon::add(const Batch& batch) {
  Admitted admitted = windower_.admit(batch, 0);
  windower_.consume(admitted);
}

std::vector<Warning> Beacon::warnings() {
  const WindowSums sums = windower_.window().sums;
  Estimate levels;
  levels.noise = energy_of(sums, 0);  // a recording is never free of noise
  warn_of_levels(sums, !settings_.estimator.remove_mean && !settings_.wideband, names_, levels);
  return std::move(levels.warnings);
}

Response Beacon::response() {
  Window all = windower_.window();
  if (const std::string faults = LostChannels(all).faults(names_); !faults.empty()) {
    refuse("The recording cannot calibrate every channel. {} Then record again.", faults);
  }
  if (!all.plan) {
    if (settings_.estimator.remove_mean) subtract_means(all.sums);
    const Place frequency = settings_.estimator.spacing * direction_;
    return measure_response(settings_.ruler, {&all.sums, 1}, {&frequency, 1}, names_);
  }
  std::vector<WindowSums> bands;
  std::vector<Place> frequencies;
  for (std::size_t b = 0; b < all.bands.size(); ++b) {
    bands.push_back(std::move(all.bands[b].sums));
    frequencies.push_back(all.plan->bands[b].spacing * direction_);
  }
  return measure_response(settings_.ruler, bands, frequencies, names_);
}

}  // namespace vernier
