#include "proto/convert.h"

#include <algorithm>

#include "fail.h"
#include "text.h"

namespace vernier::wire {
namespace {

void encode(const Ruler& ruler, v1::Array& message) {
  message.mutable_marks()->Add(ruler.marks().begin(), ruler.marks().end());
  message.set_aperture(ruler.aperture());
  message.set_circulant(ruler.circulant());
  for (const Block& block : ruler.blocks()) {
    v1::Block& out = *message.add_blocks();
    out.set_stride(block.stride);
    out.set_shift(block.shift);
    out.set_length(block.length);
  }
}

Ruler decode(const v1::Array& message) {
  std::vector<Block> blocks;
  for (const v1::Block& block : message.blocks()) {
    blocks.push_back({block.stride(), block.shift(), block.length()});
  }
  return Ruler({message.marks().begin(), message.marks().end()}, message.aperture(),
               message.circulant(), std::move(blocks));
}

void encode(const Source& source, v1::Source& message) {
  message.set_frequency(source.frequency);
  message.set_frequency_std(source.frequency_std);
  message.set_power(source.power);
  if (source.angle_deg) message.set_angle_deg(*source.angle_deg);
  if (source.angle_std_deg) message.set_angle_std_deg(*source.angle_std_deg);
  message.mutable_aliases_deg()->Add(source.aliases_deg.begin(), source.aliases_deg.end());
  message.mutable_bearings_deg()->Add(source.bearings_deg.begin(), source.bearings_deg.end());
  message.set_id(source.id);
  message.set_frequency_rate(source.frequency_rate);
  if (source.angle_rate_deg_s) message.set_angle_rate_deg_s(*source.angle_rate_deg_s);
}

Source decode(const v1::Source& message) {
  Source source{message.frequency(), message.frequency_std(), message.power()};
  if (message.has_angle_deg()) source.angle_deg = message.angle_deg();
  if (message.has_angle_std_deg()) source.angle_std_deg = message.angle_std_deg();
  source.aliases_deg.assign(message.aliases_deg().begin(), message.aliases_deg().end());
  source.bearings_deg.assign(message.bearings_deg().begin(), message.bearings_deg().end());
  source.id = message.id();
  source.frequency_rate = message.frequency_rate();
  if (message.has_angle_rate_deg_s()) source.angle_rate_deg_s = message.angle_rate_deg_s();
  return source;
}

void encode(const std::vector<std::complex<double>>& values, v1::Column& message) {
  for (const auto& value : values) {
    message.add_re(value.real());
    message.add_im(value.imag());
  }
}

std::vector<std::complex<double>> decode(const v1::Column& message) {
  std::vector<std::complex<double>> values(std::min(message.re_size(), message.im_size()));
  for (int i = 0; i < static_cast<int>(values.size()); ++i)
    values[i] = {message.re(i), message.im(i)};
  return values;
}

void encode(const std::vector<Lag>& lags, v1::Lags& message) {
  for (const Lag& lag : lags) {
    message.add_distance(lag.distance);
    message.add_pairs(lag.pairs);
    message.add_re(lag.mean.real());
    message.add_im(lag.mean.imag());
  }
}

std::vector<Lag> decode(const v1::Lags& message) {
  std::vector<Lag> lags(std::min(
      {message.distance_size(), message.pairs_size(), message.re_size(), message.im_size()}));
  for (int i = 0; i < static_cast<int>(lags.size()); ++i) {
    lags[i] = {message.distance(i), message.pairs(i), {message.re(i), message.im(i)}};
  }
  return lags;
}

}  // namespace

void encode(const Calibration& calibration, v1::Calibration& message) {
  encode(calibration.gains, *message.mutable_gains());
  message.mutable_noise()->Add(calibration.noise.begin(), calibration.noise.end());
  message.set_gain_std(calibration.gain_std);
}

Calibration decode(const v1::Calibration& message) {
  return {decode(message.gains()),
          {message.noise().begin(), message.noise().end()},
          message.gain_std()};
}

void encode(const StreamSettings& settings, v1::Open& message) {
  const EstimatorOptions& estimator = settings.estimator;
  v1::Array& array = *message.mutable_array();
  encode(settings.ruler, array);
  array.set_spacing(estimator.spacing);
  if (estimator.sector) {
    array.mutable_sector()->set_low_deg(estimator.sector->low_deg);
    array.mutable_sector()->set_high_deg(estimator.sector->high_deg);
  }
  message.set_format(static_cast<v1::SampleFormat>(settings.format));
  message.mutable_window()->set_snapshots(settings.window.snapshots);
  message.mutable_window()->set_hop(settings.window.hop);
  message.mutable_window()->set_period_ms(settings.window.period_ms);
  message.mutable_estimator()->set_method(static_cast<v1::Method>(estimator.method));
  message.mutable_estimator()->set_sources(estimator.sources);
  message.set_sample_rate(settings.sample_rate);
  message.set_center_frequency(settings.center_frequency);
  message.mutable_estimator()->set_coherent(estimator.coherent);
  message.mutable_estimator()->set_remove_mean(estimator.remove_mean);
  if (estimator.heading_deg) array.set_heading_deg(*estimator.heading_deg);
  if (estimator.calibration) encode(*estimator.calibration, *array.mutable_calibration());
  array.mutable_channel_numbers()->Add(estimator.channel_numbers.begin(),
                                       estimator.channel_numbers.end());
  if (!settings.wideband) return;
  v1::Wideband& wideband = *message.mutable_wideband();
  wideband.set_pitch(settings.wideband->pitch);
  wideband.set_speed(settings.wideband->speed);
  wideband.set_low_hz(settings.wideband->low_hz);
  wideband.set_high_hz(settings.wideband->high_hz);
}

StreamSettings decode(const v1::Open& message) {
  const v1::Array& array = message.array();
  StreamSettings settings{decode(array)};
  if (message.format() == v1::SAMPLE_FORMAT_UNSPECIFIED ||
      !v1::SampleFormat_IsValid(message.format())) {
    refuse("Open has no known sample format (it says {}). Set one, such as CF32.",
           static_cast<int>(message.format()));
  }
  settings.format = static_cast<SampleFormat>(message.format());
  const v1::Window& window = message.window();
  // Spelled out, so that two ways to say the same thing are the same settings.
  constexpr std::uint32_t kDefaultPeriodMs = 100;
  const std::uint32_t period = window.period_ms() != 0 ? window.period_ms() : kDefaultPeriodMs;
  settings.window = {window.snapshots(), window.hop(), window.hop() != 0 ? 0 : period};

  EstimatorOptions& estimator = settings.estimator;
  if (message.estimator().method() != v1::METHOD_UNSPECIFIED) {
    estimator.method = static_cast<Method>(message.estimator().method());
  }
  estimator.sources = message.estimator().sources();
  estimator.spacing = array.spacing();
  if (array.has_sector()) estimator.sector = {array.sector().low_deg(), array.sector().high_deg()};
  settings.sample_rate = message.sample_rate();
  settings.center_frequency = message.center_frequency();
  estimator.coherent = message.estimator().coherent();
  estimator.remove_mean = message.estimator().remove_mean();
  if (array.has_heading_deg()) estimator.heading_deg = array.heading_deg();
  if (array.has_calibration()) estimator.calibration = decode(array.calibration());
  estimator.channel_numbers.assign(array.channel_numbers().begin(), array.channel_numbers().end());
  if (const v1::Wideband& band = message.wideband(); message.has_wideband()) {
    settings.wideband = {band.pitch(), band.speed(), band.low_hz(), band.high_hz()};
  }
  return settings;
}

void encode(const View& view, v1::Subscribe& message) {
  message.set_toeplitz(view.toeplitz);
  message.set_spectrum(view.spectrum);
  message.set_lags(view.lags);
  message.set_levels(view.levels);
}

View decode(const v1::Subscribe& message) {
  View view{.lags = message.lags(), .levels = message.levels()};
  if (message.has_toeplitz()) view.toeplitz = message.toeplitz();
  if (message.has_spectrum()) view.spectrum = message.spectrum();
  return view;
}

void encode(const Update& update, v1::Estimate& message) {
  message.set_stream(update.stream);
  message.set_epoch(update.epoch);
  message.set_sequence(update.sequence);
  message.set_first(update.first);
  message.set_snapshots(update.snapshots);
  message.set_total(update.total);
  message.set_time_ns(update.time_ns);
  message.set_ended(update.ended);
  for (const Source& source : update.sources) encode(source, *message.add_sources());
  message.set_noise(update.noise);
  message.set_misfit(update.misfit);
  encode(update.toeplitz, *message.mutable_toeplitz());
  message.mutable_spectrum()->Add(update.spectrum.begin(), update.spectrum.end());
  if (update.lags) encode(*update.lags, *message.mutable_lags());
  for (const Warning& warning : update.warnings) {
    v1::Warning& out = *message.add_warnings();
    out.set_code(warning.code);
    out.set_message(warning.message);
    out.mutable_channels()->Add(warning.channels.begin(), warning.channels.end());
  }
  message.mutable_levels()->Add(update.levels.begin(), update.levels.end());
}

Update decode(const v1::Estimate& message) {
  Update update;
  static_cast<Stamp&>(update) = {message.stream(),  message.epoch(),     message.sequence(),
                                 message.first(),   message.snapshots(), message.total(),
                                 message.time_ns(), message.ended()};
  for (const v1::Source& source : message.sources()) update.sources.push_back(decode(source));
  update.noise = message.noise();
  update.misfit = message.misfit();
  update.toeplitz = decode(message.toeplitz());
  update.spectrum.assign(message.spectrum().begin(), message.spectrum().end());
  if (message.has_lags()) update.lags = decode(message.lags());
  for (const v1::Warning& warning : message.warnings()) {
    update.warnings.push_back({warning.code(),
                               warning.message(),
                               {warning.channels().begin(), warning.channels().end()}});
  }
  update.levels.assign(message.levels().begin(), message.levels().end());
  return update;
}

void encode(const StreamInfo& info, v1::StreamInfo& message) {
  v1::Open& open = *message.mutable_settings();
  encode(info.settings, open);
  open.mutable_array()->clear_calibration();
  open.set_stream(info.name);
  open.set_epoch(info.epoch);
  message.set_next(info.next);
  message.set_total(info.total);
  message.set_producing(info.producing);
  message.set_client(info.client);
  message.set_rate(info.rate);
  message.set_age_s(info.age_s);
  if (info.latest) encode(*info.latest, *message.mutable_latest());
}

StreamInfo decode(const v1::StreamInfo& message) {
  const v1::Open& open = message.settings();
  StreamInfo info{open.stream(),    open.epoch(),    decode(open),
                  message.next(),   message.total(), message.producing(),
                  message.client(), message.rate(),  message.age_s()};
  if (message.has_latest()) info.latest = decode(message.latest());
  return info;
}

void encode(const Error& error, v1::Error& message) {
  const int code = static_cast<int>(error.code());
  if (v1::Error::Code_IsValid(code)) message.set_code(static_cast<v1::Error::Code>(code));
  message.set_message(error.what());
}

Error decode(const v1::Error& message) {
  const bool known =
      message.code() != v1::Error::CODE_UNSPECIFIED && v1::Error::Code_IsValid(message.code());
  return {known ? static_cast<Error::Code>(message.code()) : Error::Code::kBadRequest,
          printable(message.message())};
}

}  // namespace vernier::wire
