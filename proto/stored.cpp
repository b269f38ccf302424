#include "proto/stored.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>
#include <utility>

#include "accumulate/detection_frame.h"
#include "accumulate/operations.h"
#include "accumulate/spectrum_shape.h"
#include "estimate/toeplitz_parts.h"
#include "fail.h"
#include "proto/convert.h"
#include "proto/framing.h"
#include "stream/settings.h"

namespace vernier::wire {
namespace {

void encode(const WindowSums& sums, stored::Sums& message) {
  message.set_count(sums.count);
  const auto* parts = reinterpret_cast<const double*>(sums.pairs.data());
  message.mutable_pairs()->Add(parts, parts + 2 * sums.pairs.size());
  for (const ChannelSums& channel : sums.channels) {
    message.add_totals(channel.sum.real());
    message.add_totals(channel.sum.imag());
    message.add_peaks(channel.peak);
    message.add_at_peak(channel.at_peak);
  }
}

WindowSums decode(const stored::Sums& message, std::size_t sensors, SampleFormat format) {
  const int m = static_cast<int>(sensors);
  if (message.pairs_size() != m * (m + 1) || message.totals_size() != 2 * m ||
      message.peaks_size() != m || message.at_peak_size() != m) {
    refuse("Its sums are not those of {} sensors.", sensors);
  }
  check_finite(message.pairs());
  check_finite(message.totals());
  check_finite(message.peaks());
  WindowSums sums(sensors, format);
  sums.count = message.count();
  std::copy(message.pairs().begin(), message.pairs().end(),
            reinterpret_cast<double*>(sums.pairs.data()));
  for (int i = 0; i < m; ++i) {
    sums.channels[i] = {
        {message.totals(2 * i), message.totals(2 * i + 1)}, message.peaks(i), message.at_peak(i)};
    if (energy_of(sums, i) < 0) refuse("Its sums have a negative power.");
  }
  return sums;
}

// The first release adds up the channels' totals, so the first channel can hold the moments of all.
void encode(const BandSums& band, stored::Sums& message) {
  encode(band.sums, message);
  message.set_totals(0, band.offsets);
  message.set_totals(1, band.squared_offsets);
}

BandSums decode_band(const stored::Sums& message, std::size_t sensors) {
  BandSums band{decode(message, sensors, SampleFormat::kCf64)};
  for (ChannelSums& channel : band.sums.channels) {
    const Complex moments = std::exchange(channel.sum, 0);
    band.offsets += moments.real();
    band.squared_offsets += moments.imag();
  }
  return band;
}

void encode(const SpectrumSums& sums, stored::Spectrum& message) {
  message.set_frame(sums.frame);
  message.set_frames(sums.frames);
  message.set_origin(sums.origin);
  message.set_times(sums.times);
  message.set_squared_times(sums.squared_times);
  message.mutable_planes()->Assign(sums.planes.begin(), sums.planes.end());
}

SpectrumSums decode(const stored::Spectrum& message, const SumsShape& shape) {
  SpectrumSums sums = no_spectrum(message.frame(), shape.sensors, shape.format);
  sums.frames = message.frames();
  sums.origin = message.origin();
  sums.times = message.times();
  sums.squared_times = message.squared_times();
  sums.planes.assign(message.planes().begin(), message.planes().end());
  check_spectrum(sums, shape.scan_frame.value(), shape.sensors, shape.format);
  return sums;
}

void lay_in_plane(const stored::Report& message, Toeplitz& matrix) {
  constexpr int kParts = 5;
  const auto& parts = message.in_plane();
  if (parts.size() != kParts * message.line_powers_size() || message.order() == 0 ||
      message.order() % message.columns() != 0 || !ToeplitzParts::column_of(matrix).empty())
    refuse("Its matrix in blocks is malformed.");
  check_finite(parts);
  std::vector<ToeplitzParts::InPlane> lines;
  for (auto x = parts.begin(); x != parts.end(); x += kParts)
    lines.push_back({{x[0], x[1]}, {x[2], x[3], x[4]}});
  ToeplitzParts::lay_in_plane(matrix, message.columns(), std::move(lines));
}

}  // namespace

void parse(std::string_view bytes, google::protobuf::MessageLite& message) {
  const google::protobuf::LogSilencer silencer;
  if (bytes.size() > INT_MAX ||
      !message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    refuse("It does not parse as a {}.", message.GetTypeName());
  }
}

void check_finite(const google::protobuf::RepeatedField<double>& values) {
  if (std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) return;
  refuse("It holds a number that is not finite.");
}

void encode(const StreamIdentity& identity, v1::Open& message) {
  encode(identity.settings, message);
  message.set_stream(identity.name);
  message.set_epoch(identity.epoch);
  message.set_capture_id(identity.capture_id);
}

StreamIdentity decode_identity(const v1::Open& message) {
  StreamIdentity identity{message.stream(), message.epoch(), message.capture_id(), decode(message)};
  check_stream_name(identity.name);
  check_settings(identity.settings);
  return identity;
}

SumsShape::SumsShape(const StreamSettings& settings, const stored::BandPlan& stored_plan,
                     const stored::Block& block)
    : sensors(settings.ruler.sensors()), format(settings.format), detections(settings.detections) {
  if (settings.scan) scan_frame = block.spectrum().frame();
  if (!settings.wideband) return;
  if (settings.room) onsets.emplace(settings);
  const auto& bins = stored_plan.bins();
  const BandLayout layout{stored_plan.frame(), stored_plan.first_bin(), {bins.begin(), bins.end()}};
  plan = std::make_shared<const BandPlan>(
      settings, layout == BandLayout() ? default_layout(settings) : layout);
}

void encode(const BandPlan& plan, stored::BandPlan& message) {
  const BandLayout layout = plan.layout();
  message.set_frame(layout.frame);
  message.set_first_bin(layout.first_bin);
  message.mutable_bins()->Assign(layout.bins.begin(), layout.bins.end());
}

void encode(std::uint64_t first, const BlockSums& sums, stored::Block& message) {
  message.set_first(first);
  encode(sums.sums, *message.mutable_sums());
  for (const BandSums& band : sums.bands) encode(band, *message.add_bands());
  if (sums.spectrum.frame != 0) encode(sums.spectrum, *message.mutable_spectrum());
}

BlockSums decode(const stored::Block& message, const SumsShape& shape) {
  const std::size_t bands = shape.plan ? shape.plan->bands.size() : 0;
  if (static_cast<std::size_t>(message.bands_size()) != bands) {
    refuse("It has {} sub-bands, and its plan has {}.", message.bands_size(), bands);
  }
  BlockSums sums{decode(message.sums(), shape.sensors, shape.format)};
  for (const stored::Sums& band : message.bands()) {
    sums.bands.push_back(decode_band(band, shape.sensors));
  }
  if (shape.scan_frame) sums.spectrum = decode(message.spectrum(), shape);
  return sums;
}

void encode(const Detections& frame, stored::Detections& message) {
  message.mutable_samples()->append(reinterpret_cast<const char*>(frame.samples.data()),
                                    frame.samples.size());
  for (const auto [first, count] : frame.runs) {
    message.add_run_firsts(first);
    message.add_run_counts(count);
  }
}

Detections decode(const stored::Detections& message) {
  if (message.run_firsts_size() != message.run_counts_size())
    refuse("Its detections are malformed.");
  const Bytes samples = bytes_of(message.samples());
  Detections frame{{samples.begin(), samples.end()}};
  for (int i = 0; i < message.run_firsts_size(); ++i)
    frame.runs.push_back({message.run_firsts(i), message.run_counts(i)});
  return frame;
}

void encode(const Onsets& onsets, StoredOnsets& messages) {
  for (const auto& [end, bins, parts] : onsets) {
    stored::Onset& out = *messages.Add();
    out.set_end(end);
    out.mutable_bins()->Assign(bins.begin(), bins.end());
    out.set_parts(parts.data(), parts.size() * sizeof(std::int16_t));
  }
}

Onsets decode(const StoredOnsets& messages) {
  Onsets onsets;
  for (const stored::Onset& message : messages) {
    Onset& onset = onsets.emplace_back(Onset{message.end()});
    for (const std::uint32_t bin : message.bins())
      onset.bins.push_back(std::min<std::uint32_t>(bin, UINT16_MAX));
    onset.parts.resize(message.parts().size() / sizeof(std::int16_t));
    std::copy_n(message.parts().data(), onset.parts.size() * sizeof(std::int16_t),
                reinterpret_cast<char*>(onset.parts.data()));
  }
  return onsets;
}

void encode(const std::vector<Stretch>& stretches, Stretches& messages) {
  for (const Stretch& stretch : stretches) {
    stored::Stretch& out = *messages.Add();
    out.set_first(stretch.first);
    out.set_snapshots(stretch.snapshots);
    out.set_parts(stretch.parts);
    for (const auto& [energy, coherence] : stretch.channels) {
      out.add_energies(energy);
      out.add_coherences(coherence);
    }
  }
}

std::vector<Stretch> decode(const Stretches& messages, std::size_t sensors) {
  constexpr int kMostStretches = 64;  // a later release may keep more than this one
  if (messages.size() > kMostStretches) refuse("Its channels' history has too many stretches.");
  const int m = static_cast<int>(sensors);
  const auto is_amount = [](double x) { return std::isfinite(x) && x >= 0; };
  std::vector<Stretch> stretches;
  for (const stored::Stretch& message : messages) {
    const auto& energies = message.energies();
    if (energies.size() != m || message.coherences_size() != m || !is_amount(message.snapshots()) ||
        !std::all_of(energies.begin(), energies.end(), is_amount)) {
      refuse("Its channels' history is not that of {} sensors.", sensors);
    }
    check_finite(message.coherences());
    Stretch& stretch =
        stretches.emplace_back(Stretch{message.first(), message.snapshots(), message.parts()});
    for (int i = 0; i < m; ++i) stretch.channels.push_back({energies[i], message.coherences(i)});
  }
  return stretches;
}

void encode(const History::Carry& carry, stored::Carry& message) {
  message.set_first(carry.first);
  message.set_total(carry.total);
  message.set_count(carry.count);
  for (const auto& [sum, energy, next] : carry.products) {
    for (const double part : {sum.real(), sum.imag(), energy, next[0].real(), next[0].imag(),
                              next[1].real(), next[1].imag()}) {
      message.add_products(part);
    }
  }
}

History::Carry decode(const stored::Carry& message) {
  constexpr int kParts = 7;
  static_assert(sizeof(History::Products) == kParts * sizeof(double));
  if (message.products_size() % kParts != 0 || !std::isfinite(message.count())) {
    refuse("Its channels' history is malformed.");
  }
  check_finite(message.products());
  History::Carry carry{message.first(), message.total(), message.count()};
  for (auto x = message.products().begin(); x != message.products().end(); x += kParts) {
    carry.products.push_back({{x[0], x[1]}, x[2], {Complex(x[3], x[4]), Complex(x[5], x[6])}});
  }
  return carry;
}

void encode(const Window& window, stored::Window& message) {
  encode(window.first, window, *message.mutable_block());
  message.set_end(window.end);
  message.set_total(window.total);
  message.set_missing(window.missing);
  message.set_time_ns(window.time_ns);
  message.set_forgotten(window.forgotten);
  if (window.plan) encode(*window.plan, *message.mutable_plan());
  encode(window.stretches, *message.mutable_stretches());
  if (!window.detections.runs.empty()) encode(window.detections, *message.mutable_detections());
  encode(window.onsets, *message.mutable_onsets());
}

Window decode(const stored::Window& message, SumsShape shape) {
  const stored::Block& block = message.block();
  if (block.sums().count() == 0 && block.bands().empty()) shape.plan.reset();
  if (block.sums().count() == 0 && !block.has_spectrum()) shape.scan_frame.reset();
  if (message.end() < block.first()) refuse("A window ends before it begins.");
  Window window{
      decode(block, shape), block.first(),     message.total(),
      message.missing(),    message.time_ns(), message.end(),
      message.forgotten(),  shape.plan,        decode(message.stretches(), shape.sensors)};
  if (window.spectrum.planes.size() != plane_values(window.spectrum))
    refuse("A scan's window has no spectrum.");
  if (shape.onsets) {
    window.onsets = decode(message.onsets());
    check_onsets(window.onsets, *shape.onsets, shape.sensors, window.end);
  }
  if (!shape.detections) return window;
  window.detections = decode(message.detections());
  if (check_frame(window.detections, shape.sensors, shape.format, window.first, window.end) !=
      window.sums.count)
    refuse("A frame's detections are not those of its sums.");
  return window;
}

void encode(const Tracker::State& state, stored::Tracks& message) {
  message.set_now(state.now);
  message.set_last_id(state.last_id);
  for (const Tracker::Track& track : state.tracks) {
    stored::Track& out = *message.add_tracks();
    out.set_id(track.id);
    out.set_frequency(track.position[0]);
    out.set_rate(track.rate[0]);
    out.set_power(track.power);
    out.set_variance(track.variance);
    out.set_covariance(track.covariance);
    out.set_rate_variance(track.rate_variance);
    out.set_hits(track.hits);
    out.set_misses(track.misses);
    out.set_last_seen(track.last_seen);
    out.set_unwrapped(track.unwrapped);
    out.set_center_hz(track.center_hz);
    out.set_bandwidth_hz(track.bandwidth_hz);
    out.set_evidence(track.evidence);
    if (track.talker) encode(*track.talker, *out.mutable_talker());
    const std::array aside = {track.position[1], track.position[2], track.rate[1], track.rate[2]};
    if (aside != decltype(aside){}) out.mutable_aside()->Add(aside.begin(), aside.end());
  }
}

Tracker::State decode(const stored::Tracks& message) {
  const auto count = [](std::uint32_t value) {
    return static_cast<int>(std::min(value, 1U << 30U));
  };
  Tracker::State state{message.now(), {}, message.last_id()};
  for (const stored::Track& track : message.tracks()) {
    std::array<double, 4> aside{};
    if (track.aside_size() == std::ssize(aside)) std::ranges::copy(track.aside(), aside.begin());
    // A track can always be found again, so one that has gone astray is not worth the stream.
    if (!std::isfinite(track.frequency() + track.rate() + track.power() + track.variance() +
                       track.covariance() + track.rate_variance() + track.center_hz() +
                       track.bandwidth_hz() + track.evidence() +
                       std::accumulate(aside.begin(), aside.end(), message.now()))) {
      continue;
    }
    state.tracks.push_back(
        {track.id(),
         {track.frequency(), aside[0], aside[1]},
         {track.rate(), aside[2], aside[3]},
         track.power(),
         track.variance(),
         track.covariance(),
         track.rate_variance(),
         count(track.hits()),
         count(track.misses()),
         track.last_seen(),
         track.unwrapped(),
         track.center_hz(),
         track.bandwidth_hz(),
         track.evidence(),
         track.has_talker() ? std::make_shared<const Source>(decode(track.talker())) : nullptr});
  }
  return state;
}

void encode(const Learned& learned, stored::LearnedArray& message) {
  for (const Complex gain : learned.array.gains) {
    message.add_gains(gain.real());
    message.add_gains(gain.imag());
  }
  message.mutable_noise()->Add(learned.array.noise.begin(), learned.array.noise.end());
  message.set_calibration(learned.calibration);
}

Learned decode(const stored::LearnedArray& message, std::size_t sensors) {
  LearnedArray array{{}, {message.noise().begin(), message.noise().end()}};
  for (int i = 1; i < message.gains_size(); i += 2) {
    array.gains.emplace_back(message.gains(i - 1), message.gains(i));
  }
  if (message.gains_size() % 2 != 0 || !is_sound(array, sensors)) {
    refuse("What it has learned of the array is not the gains and noise of {} sensors.", sensors);
  }
  return {std::move(array), message.calibration()};
}

void encode(const Report& report, stored::Report& message) {
  const Toeplitz& matrix = report.estimate->toeplitz;
  const auto column = static_cast<std::uint32_t>(ToeplitzParts::column_of(matrix).size());
  encode(
      render(
          report,
          {.toeplitz = column, .spectrum = 0, .lags = true, .levels = true, .scan_spectrum = true}),
      *message.mutable_estimate());
  message.set_order(matrix.order());
  const auto& lines = ToeplitzParts::lines_of(matrix);
  const bool has_widths = std::ranges::any_of(lines, &Toeplitz::Line::width);
  for (const auto& [frequency, power, width, shape] : lines) {
    message.add_line_frequencies(frequency);
    message.add_line_powers(power);
    if (!has_widths) continue;
    message.add_line_widths(width);
    message.add_line_shapes(static_cast<std::uint32_t>(shape));
  }
  message.set_floor(ToeplitzParts::noise_of(matrix));
  message.set_circulant(ToeplitzParts::is_circulant(matrix));
  message.set_columns(matrix.columns());
  for (const auto& [frequency, spread] : ToeplitzParts::in_plane_of(matrix)) {
    message.mutable_in_plane()->Add(frequency.begin(), frequency.end());
    message.mutable_in_plane()->Add(spread.begin(), spread.end());
  }
}

Report decode(const stored::Report& message) {
  Update update = decode(message.estimate());
  if (message.order() > kMaxAperture || update.toeplitz.size() > kMaxAperture ||
      message.line_frequencies_size() != message.line_powers_size() ||
      message.line_widths_size() != message.line_shapes_size() ||
      message.line_widths_size() > message.line_powers_size()) {
    refuse("Its matrix is malformed.");
  }
  check_finite(message.line_frequencies());
  check_finite(message.line_powers());
  std::vector<Toeplitz::Line> lines;
  lines.reserve(message.line_powers_size());
  for (int i = 0; i < message.line_powers_size(); ++i) {
    lines.push_back({message.line_frequencies(i), message.line_powers(i)});
  }
  for (int i = 0; i < message.line_widths_size(); ++i) {
    lines[i].width = message.line_widths(i);
    lines[i].shape = static_cast<PeakShape>(message.line_shapes(i));
  }
  Toeplitz matrix = update.toeplitz.empty()
                        ? Toeplitz::from_lines(message.order(), std::move(lines), message.floor())
                        : Toeplitz::from_column(std::move(update.toeplitz), message.circulant());
  ToeplitzParts::set_circulant(matrix, message.circulant());
  if (message.columns() != 0) lay_in_plane(message, matrix);
  Findings findings{{std::move(update.sources), update.noise, update.misfit, std::move(matrix),
                     std::move(update.lags).value_or(std::vector<Lag>()),
                     std::move(update.warnings), update.toeplitz_error},
                    std::move(update.levels),
                    std::move(update.scan_spectrum)};
  return {static_cast<const Stamp&>(update), std::make_shared<const Findings>(std::move(findings))};
}

}  // namespace vernier::wire
