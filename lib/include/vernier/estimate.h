#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "vernier/calibration.h"
#include "vernier/ruler.h"
#include "vernier/sums.h"
#include "vernier/toeplitz.h"

namespace vernier {

/// The values are those of the wire protocol.
enum class Method { kMl = 1, kAverage, kMusic, kSft, kVote, kSpectrum };

/// "ml", "average" and so on.
std::string_view name_of(Method method);
std::optional<Method> method_named(std::string_view name);

/// The angles or azimuths at which sources are expected. It settles which alias is reported first.
struct Sector {
  double low_deg = -90;
  double high_deg = 90;

  bool operator==(const Sector&) const = default;
};

/// The elevations that sources can have. Equal ends fix it.
struct Elevation {
  double low_deg = -90;
  double high_deg = 90;

  bool operator==(const Elevation&) const = default;
};

struct EstimatorOptions {
  Method method = Method::kMl;
  std::uint32_t sources = 0;  ///< 0: find the number from the data
  double spacing = 0;         ///< one grid step in wavelengths; 0: unknown, so no angles
  std::optional<Sector> sector = {};
  bool coherent = false;     ///< sources may be correlated, as echoes and radar returns are
  bool remove_mean = false;  ///< subtract each channel's mean over the window
  std::optional<double> heading_deg =
      {};  ///< compass bearing of broadside; higher marks lie to its right
  std::optional<Calibration> calibration = {};

  /// What messages call the channels, if they are picked from more. Empty: 0, 1, 2, ...
  std::vector<std::uint32_t> channel_numbers = {};

  std::optional<Elevation> elevation = {};  ///< for arrays that are not lines

  std::uint32_t max_sources = 0;          ///< find at most so many; 0: as many as the array allows
  double noise = 0;                       ///< the power at one sensor; 0: unknown
  std::optional<double> squelch_db = {};  ///< the least ratio of a reported source to the noise

  /// Above 1, the channels are so many equal groups, which a radar's transmitters sent in turn.
  /// The phase that motion adds from one group to the next is then fitted.
  std::uint32_t transmitters = 0;

  bool operator==(const EstimatorOptions&) const = default;
};

/// Σ conj(values[i]) · x[i] over the channels, as they came, passes one source with a gain of 1 and
/// suppresses the rest.
struct Weights {
  double frequency_hz = 0;  ///< at which they hold; 0 in a narrowband stream
  std::vector<std::complex<double>> values = {};

  bool operator==(const Weights&) const = default;
};

struct Source {
  double frequency = 0;  ///< cycles per grid step, in [-0.5, 0.5)
  double frequency_std = 0;
  double power = 0;                      ///< at one sensor
  std::optional<double> angle_deg = {};  ///< from broadside, positive toward higher marks
  std::optional<double> angle_std_deg = {};
  std::vector<double> aliases_deg = {};   ///< the other angles that fit equally well
  std::vector<double> bearings_deg = {};  ///< by the compass: in front of the array, then behind

  // Only within a stream:
  std::uint64_t id = 0;       ///< from 1; the same source keeps it from one estimate to the next
  double frequency_rate = 0;  ///< change per snapshot
  std::optional<double> angle_rate_deg_s = {};  ///< needs the sample rate

  // Of a source that is spread out; 0 for a point:
  double width = 0;  ///< rms, in cycles per grid step
  double width_std = 0;
  std::optional<double> spread_deg = {};  ///< the same as an angle, if the source has one
  std::string shape = {};                 ///< such as "gaussian" or "flat"

  std::optional<double> frequency_hz = {};  ///< in a series with a sample rate

  // In place of the angle, on an array that is not a line. There `frequency`, `width`, their errors
  // and the rates are those of the azimuth, the first in turns, and `aliases_deg` are azimuths.
  std::optional<double> azimuth_deg = {};  ///< clockwise from +y, in [0, 360)
  std::optional<double> azimuth_std_deg = {};
  std::optional<double> elevation_deg = {};  ///< up from the x-y plane
  std::optional<double> elevation_std_deg = {};
  std::vector<double> alias_elevations_deg = {};  ///< one for each alias
  std::vector<double> grid_frequencies = {};  ///< on a grid in a plane: cycles per column, per row

  // Of a transmitter that a scan has found:
  std::optional<double> center_hz = {};     ///< with the stream's centre frequency included
  std::optional<double> bandwidth_hz = {};  ///< holds 99 % of its power
  std::optional<double> snr_db = {};        ///< within that, at one sensor, over the window
  std::optional<double> start_s = {};  ///< when the window heard it, from the stream's first index
  std::optional<double> end_s = {};

  // Of a radar's target:
  std::optional<std::uint64_t> detection = {};         ///< the index of its snapshot
  std::optional<std::complex<double>> amplitude = {};  ///< at the mark 0, or the places' origin
  std::optional<double> motion_phase_deg = {};         ///< from one transmitter to the next

  // Of a talker in a room:
  std::optional<bool> active = {};      ///< false while it pauses
  std::optional<double> evidence = {};  ///< for it in this window, in nats

  std::vector<Weights> weights = {};  ///< if the view asks for them; by rising frequency
};

struct Warning {
  std::string code;  ///< stable, such as "gap"
  std::string message;
  std::vector<std::uint32_t> channels = {};  ///< those at fault, if it is about single channels
};

/// The mean product at one measured distance, before any recovery.
struct Lag {
  std::uint32_t distance = 0;
  std::uint32_t pairs = 0;
  std::complex<double> mean = {};
};

struct Estimate {
  std::vector<Source> sources;  ///< by rising frequency
  double noise = 0;             ///< power at one sensor that no source accounts for
  double misfit = 1;  ///< what the fit leaves unexplained, over what chance would: 1 is good
  Toeplitz toeplitz;
  std::vector<Lag> lags;  ///< by rising distance, from 0
  std::vector<Warning> warnings;

  /// The rms of ‖T - toeplitz‖ / ‖T‖ that is to be expected, in the Frobenius norm.
  std::optional<double> toeplitz_error = {};
};

/// Throws Error, naming what would work, if these options cannot work on this ruler.
void check_estimator(const Ruler& ruler, const EstimatorOptions& options);

/// A pure function: equal sums give equal estimates. Safe to call from several threads.
Estimate estimate(const Ruler& ruler, const WindowSums& sums, const EstimatorOptions& options = {});

}  // namespace vernier
