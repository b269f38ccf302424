// The fields of a stream's settings and of an estimate. These tables drive protobuf, JSON, CSV, the
// comparison of settings and the plain flags, each of which follows the order of the rows.
#pragma once

#include "stream/field.h"
#include "vernier/stream.h"

namespace vernier {

// Settings

template <>
inline constexpr auto kFields<StreamSettings> = std::tuple{
    Field{"array", &StreamSettings::ruler, {.called = "ruler"}},
    Field{"format", &StreamSettings::format, {.called = "sample format"}},
    Field{"window", &StreamSettings::window, {.called = "window"}},
    Field{"", &StreamSettings::estimator, {.called = "estimator"}},
    Field{"wideband", &StreamSettings::wideband, {.called = "band"}},
    Field{"sample_rate", &StreamSettings::sample_rate, {.called = "sample rate", .listed = true}},
    Field{"center_frequency",
          &StreamSettings::center_frequency,
          {.called = "centre frequency", .listed = true}},
    Field{"series_stride", &StreamSettings::series_stride, {.called = "series' stride"}},
    Field{"scan", &StreamSettings::scan, {.called = "scan", .listed = true}},
    Field{"detections",
          &StreamSettings::detections,
          {.called = "choice of detections",
           .listed = true,
           .flag = {Flag::kEstimator, "--detections", "Each snapshot is a scene of its own"}}},
    Field{"hold_s",
          &StreamSettings::hold_s,
          {.called = "hold time",
           .flag = {Flag::kWindow, "--hold SECONDS", "How long a silent source keeps its id"}}},
    Field{"room",
          &StreamSettings::room,
          {.called = "choice of a room",
           .listed = true,
           .flag = {Flag::kEstimator, "--room", "For talkers among echoes; needs --band"}}},
};

template <>
inline constexpr auto kFields<EstimatorOptions> = std::tuple{
    Field{"array.spacing",
          &EstimatorOptions::spacing,
          {.called = "spacing",
           .flag = {Flag::kArray, "--spacing WAVELENGTHS", "One grid step; needed for angles"}}},
    Field{"array.sector",
          &EstimatorOptions::sector,
          {.flag = {Flag::kAngles, "--sector LOW:HIGH",
                    "The angles or azimuths at which sources are expected, to settle aliases"}}},
    Field{"array.heading_deg",
          &EstimatorOptions::heading_deg,
          {.listed = true,
           .flag = {Flag::kAngles, "--heading DEG",
                    "Compass bearing of broadside or +y, for bearings"}}},
    Field{"array.elevation",
          &EstimatorOptions::elevation,
          {.listed = true,
           .flag = {Flag::kAngles, "--elevation DEG",
                    "Fixes it, or as LOW:HIGH bounds it; by default it is estimated"}}},
    Field{"array.calibration", &EstimatorOptions::calibration, {.may_differ = true}},
    Field{"array.channel_numbers",
          &EstimatorOptions::channel_numbers,
          {.may_differ = true, .listed = true, .omit_empty = true}},
    Field{"estimator.method",
          &EstimatorOptions::method,
          {.flag = {Flag::kEstimator, "--method NAME",
                    "ml (the default), spectrum, average, music, sft or vote"}}},
    Field{
        "estimator.sources",
        &EstimatorOptions::sources,
        {.flag = {Flag::kEstimator, "--sources K", "How many there are; by default it is found"}}},
    Field{"estimator.max_sources",
          &EstimatorOptions::max_sources,
          {.flag = {Flag::kEstimator, "--max-sources K", "Find at most so many"}}},
    Field{"estimator.noise",
          &EstimatorOptions::noise,
          {.flag = {Flag::kEstimator, "--noise POWER", "At one sensor, if it is known"}}},
    Field{
        "estimator.squelch_db",
        &EstimatorOptions::squelch_db,
        {.flag = {Flag::kEstimator, "--squelch DB", "The least signal-to-noise ratio to report"}}},
    Field{"estimator.transmitters",
          &EstimatorOptions::transmitters,
          {.flag = {Flag::kEstimator, "--transmitters N",
                    "The channels are N equal groups, which a radar sent in turn"}}},
    Field{"estimator.coherent",
          &EstimatorOptions::coherent,
          {.flag = {Flag::kEstimator, "--coherent", "For echoes and radar returns"}}},
    Field{"estimator.remove_mean",
          &EstimatorOptions::remove_mean,
          {.flag = {Flag::kArray, "--remove-mean", "Subtract each channel's mean"}}},
};

template <>
inline constexpr auto kFields<WindowSettings> = std::tuple{
    Field{"snapshots",
          &WindowSettings::snapshots,
          {.flag = {Flag::kWindow, "--window N", "Cover the latest N snapshots; by default, all"}}},
    Field{"hop",
          &WindowSettings::hop,
          {.flag = {Flag::kWindow, "--hop N", "Estimate after every N snapshots"}}},
    Field{"period_ms", &WindowSettings::period_ms},
};

template <>
inline constexpr auto kFields<Wideband> = std::tuple{
    Field{"pitch", &Wideband::pitch},
    Field{"speed", &Wideband::speed},
    Field{"low_hz", &Wideband::low_hz},
    Field{"high_hz", &Wideband::high_hz},
};

template <>
inline constexpr auto kFields<BandScan> = std::tuple{
    Field{"bands", &BandScan::bands},
    Field{"resolution_hz", &BandScan::resolution_hz},
    Field{"pitch", &BandScan::pitch},
    Field{"speed", &BandScan::speed},
};

template <>
inline constexpr auto kFields<FrequencyRange> = std::tuple{
    Field{"low_hz", &FrequencyRange::low_hz},
    Field{"high_hz", &FrequencyRange::high_hz},
};

template <>
inline constexpr auto kFields<Sector> = std::tuple{
    Field{"low_deg", &Sector::low_deg},
    Field{"high_deg", &Sector::high_deg},
};

template <>
inline constexpr auto kFields<Elevation> = std::tuple{
    Field{"low_deg", &Elevation::low_deg},
    Field{"high_deg", &Elevation::high_deg},
};

template <>
inline constexpr auto kFields<Calibration> = std::tuple{
    Field{"gains", &Calibration::gains},
    Field{"noise", &Calibration::noise},
    Field{"gain_std", &Calibration::gain_std},
};

// Estimates

template <>
inline constexpr auto kFields<ScanSpectrum> = std::tuple{
    Field{"low_hz", &ScanSpectrum::low_hz},
    Field{"step_hz", &ScanSpectrum::step_hz},
    Field{"power", &ScanSpectrum::power},
};

template <>
inline constexpr auto kFields<Update> = std::tuple{
    Field{"stream", &Update::stream, {.column = 1}},
    Field{"epoch", &Update::epoch},
    Field{"sequence", &Update::sequence, {.column = 2}},
    Field{"first", &Update::first},
    Field{"snapshots", &Update::snapshots, {.column = 4}},
    Field{"total", &Update::total, {.column = 5}},
    Field{"time_ns", &Update::time_ns, {.column = 3, .heading = "time"}},
    Field{"ended", &Update::ended},
    Field{"noise", &Update::noise, {.column = 6}},
    Field{"misfit", &Update::misfit, {.column = 7}},
    Field{"sources", &Update::sources},
    Field{"warnings", &Update::warnings, {.column = 8}},
    Field{"toeplitz", &Update::toeplitz},
    Field{"spectrum", &Update::spectrum},
    Field{"lags", &Update::lags},
    Field{"levels", &Update::levels, {.omit_empty = true}},
    Field{"toeplitz_error", &Update::toeplitz_error, {.column = 20}},
    Field{"scan_spectrum", &Update::scan_spectrum},
};

template <>
inline constexpr auto kFields<Weights> = std::tuple{
    Field{"frequency_hz", &Weights::frequency_hz},
    Field{"values", &Weights::values},
};

template <>
inline constexpr auto kFields<Source> = std::tuple{
    Field{"id", &Source::id, {.column = 9}},
    Field{"frequency", &Source::frequency, {.column = 10}},
    Field{"frequency_std", &Source::frequency_std, {.column = 11}},
    Field{"power", &Source::power, {.column = 12}},
    Field{"angle_deg", &Source::angle_deg, {.column = 13}},
    Field{"angle_std_deg", &Source::angle_std_deg, {.column = 14}},
    Field{"aliases_deg", &Source::aliases_deg},
    Field{"bearings_deg", &Source::bearings_deg, {.column = 15, .heading = "bearing_deg"}},
    Field{"frequency_rate", &Source::frequency_rate},
    Field{"angle_rate_deg_s", &Source::angle_rate_deg_s},
    Field{"width", &Source::width, {.column = 16}},
    Field{"width_std", &Source::width_std, {.column = 17}},
    Field{"spread_deg", &Source::spread_deg, {.column = 18}},
    Field{"shape", &Source::shape},
    Field{"frequency_hz", &Source::frequency_hz, {.column = 19}},
    Field{"azimuth_deg", &Source::azimuth_deg, {.column = 21}},
    Field{"azimuth_std_deg", &Source::azimuth_std_deg, {.column = 22}},
    Field{"elevation_deg", &Source::elevation_deg, {.column = 23}},
    Field{"elevation_std_deg", &Source::elevation_std_deg, {.column = 24}},
    Field{"alias_elevations_deg", &Source::alias_elevations_deg},
    Field{"grid_frequencies", &Source::grid_frequencies},
    Field{"center_hz", &Source::center_hz, {.column = 25}},
    Field{"bandwidth_hz", &Source::bandwidth_hz, {.column = 26}},
    Field{"snr_db", &Source::snr_db, {.column = 27}},
    Field{"start_s", &Source::start_s, {.column = 28}},
    Field{"end_s", &Source::end_s, {.column = 29}},
    Field{"detection", &Source::detection, {.column = 30}},
    Field{"motion_phase_deg", &Source::motion_phase_deg, {.column = 31}},
    Field{"amplitude", &Source::amplitude, {.column = 32}},
    Field{"active", &Source::active, {.column = 33}},
    Field{"evidence", &Source::evidence, {.column = 34}},
    Field{"weights", &Source::weights, {.omit_empty = true}},
};

template <>
inline constexpr auto kFields<Warning> = std::tuple{
    Field{"code", &Warning::code},
    Field{"message", &Warning::message},
    Field{"channels", &Warning::channels},
};

template <>
inline constexpr auto kFields<View> = std::tuple{
    Field{"toeplitz", &View::toeplitz}, Field{"spectrum", &View::spectrum},
    Field{"lags", &View::lags},         Field{"levels", &View::levels},
    Field{"weights", &View::weights},   Field{"scan_spectrum", &View::scan_spectrum},
};

}  // namespace vernier
