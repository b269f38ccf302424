#include "steer/heard.h"

#include <cmath>

#include "accumulate/chunker.h"
#include "accumulate/operations.h"
#include "ruler/places.h"

namespace vernier::steer {
namespace {

// Sub-bands times sensors cubed. That many take seconds.
constexpr double kMostWork = 0x1p26;

std::string_view why_none(const StreamSettings& settings, std::size_t bands) {
  if (settings.scan)
    return "A scan has no weights. Leave out --scan, and give one transmitter's --band.";
  if (settings.detections || settings.estimator.transmitters > 1)
    return "A radar's targets have no weights. Leave out --detections and --transmitters.";
  if (std::pow(settings.ruler.sensors(), 3) * static_cast<double>(bands) > kMostWork) {
    return "Weights are limited to 406 sensors, or to 64 in 256 sub-bands. Pick fewer channels, "
           "or narrow the band.";
  }
  return {};
}

void add_sub_bands(const Wideband& waves, const Window& window, Heard& heard) {
  heard.spacing = middle_spacing(waves);
  heard.bands.reserve(window.bands.size());
  for (std::size_t b = 0; b < window.bands.size(); ++b) {
    const SubBand& band = window.plan->bands[b];
    const WindowSums& sums = window.bands[b].sums;
    heard.bands.push_back({band.spacing * waves.speed / waves.pitch, band.spacing,
                           static_cast<double>(sums.count) / bins_per_snapshot(band.bins), sums});
  }
}

}  // namespace

std::string_view why_no_weights(const StreamSettings& settings) {
  return why_none(settings, settings.wideband ? default_layout(settings).bins.size() : 1);
}

std::shared_ptr<const Heard> heard_in(const StreamSettings& settings, const Window& window) {
  auto heard = std::make_shared<Heard>();
  heard->lack = why_none(settings, std::max<std::size_t>(window.bands.size(), 1));
  if (!heard->lack.empty()) return heard;
  const Ruler& ruler = settings.ruler;
  const EstimatorOptions& options = settings.estimator;
  const auto count = static_cast<double>(window.sums.count);
  heard->wideband = settings.wideband.has_value();
  heard->coherent = options.coherent;
  heard->has_places = !ruler.places().empty();
  heard->calibration = options.calibration;
  heard->places = offsets_of(ruler);
  if (options.remove_mean && count != 0) {
    for (const auto& channel : window.sums.channels) heard->offsets.push_back(channel.sum / count);
  }
  if (settings.wideband) {
    add_sub_bands(*settings.wideband, window, *heard);
    return heard;
  }
  if (options.spacing != 0) heard->spacing = options.spacing;
  heard->bands.push_back({0, heard->spacing, count, window.sums});
  if (!heard->offsets.empty()) subtract_means(heard->bands[0].sums);
  return heard;
}

std::size_t memory_bytes(const Heard& heard) {
  constexpr std::size_t kEntry = sizeof(std::complex<double>);
  const std::size_t m = heard.places.size();
  const std::size_t band = sizeof(Heard::Band) - sizeof(WindowSums) + sums_bytes(m);
  return sizeof(Heard) + m * (sizeof(Place) + 3 * kEntry) + heard.bands.size() * band;
}

std::size_t weights_bytes(const Heard& heard) {
  return heard.bands.size() *
         (sizeof(Weights) + heard.places.size() * sizeof(std::complex<double>));
}

}  // namespace vernier::steer
