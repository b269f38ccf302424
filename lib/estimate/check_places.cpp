#include "estimate/check_places.h"

#include <algorithm>

#include "array/sky_scan.h"
#include "fail.h"

namespace vernier {
namespace {

// Wavelengths. Only a fine grid is meant to be larger.
constexpr double kLongest = 2000;
constexpr double kWidestGap = 100;
constexpr double kFineGrid = 10;

// Wavelengths: in less, rounding hides every phase.
constexpr double kShortest = 1e-4;

// Of one scan: a few seconds.
constexpr double kMostScanWork = 1e10;
constexpr double kMostBytes = 0x1p29;

// Any array of so few wavelengths and sensors is within those.
constexpr double kSurelySmall = 400;

void check_size(const Ruler& ruler, double spacing) {
  const double length = spacing * length_of(ruler);
  if (length < kShortest) {
    refuse(
        "The array is only {:.2g} wavelengths across. Give its places in metres and the frequency "
        "in Hz, and for sound the speed.",
        length);
  }
  if (length <= kWidestGap || (ruler.columns() != 0 && spacing <= kFineGrid)) return;
  double gap = length;
  for (std::size_t a = 0; a < ruler.sensors(); ++a) {
    for (std::size_t b = 0; b < a; ++b)
      gap = std::min(gap, spacing * distance_between(ruler, a, b));
  }
  if (length <= kLongest && gap <= kWidestGap) return;
  fail(Error::Code::kLimit,
       "The array is {:.0f} wavelengths across, and its nearest sensors are {:.4g} apart; the "
       "limits are {:.0f} and {:.0f}. Give its places in metres, not millimetres, and check the "
       "frequency and the speed.",
       length, gap, kLongest, kWidestGap);
}

void check_cost(const Request& request, std::size_t bands) {
  const auto& [ruler, distances, options] = request;
  check_size(ruler, options.spacing);
  const double length = options.spacing * length_of(ruler);
  if (bands == 1 && length * static_cast<double>(ruler.sensors()) < kSurelySmall) return;
  const PlacesManifold manifold(ruler, ruler, distances, options.spacing, options.elevation,
                                bands > 1);
  const SkyScan scan(manifold, never_stop);
  const double work = scan.work() * static_cast<double>(bands);
  if (work <= kMostScanWork && scan.bytes() <= kMostBytes) return;
  fail(Error::Code::kLimit,
       "The array is {:.0f} wavelengths across, so one scan of its directions would take {:.2g} "
       "operations and {:.0f} MiB, and the limits are {:.0g} and {:.0f}. Fix the --elevation, use "
       "fewer or nearer sensors, or check that the places are in metres.",
       length, work, scan.bytes() / 0x1p20, kMostScanWork, kMostBytes / 0x1p20);
}

}  // namespace

void check_places(const Request& request) {
  if (request.ruler.places().empty()) return;
  if (request.options.method != Method::kMl) {
    refuse("The method {} needs sensors on a line's grid, and these are not. Use the method ml.",
           name_of(request.options.method));
  }
  if (request.options.spacing == 0) {
    refuse(
        "Places give directions only at a known wavelength. Give the --carrier, a --band, or the "
        "--spacing of a grid.");
  }
  check_cost(request, 1);
}

void check_scan(const Ruler& ruler, const EstimatorOptions& options, std::size_t bands) {
  if (!ruler.places().empty()) check_cost({ruler, Distances(ruler), options}, bands);
}

void check_format(const Ruler& ruler, SampleFormat format) {
  if (ruler.places().empty() || !is_real(format)) return;
  refuse(
      "Real samples, taken one at a time, cannot tell a direction from its opposite. For samples "
      "in time, give --band with --speed.");
}

}  // namespace vernier
