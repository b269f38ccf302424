#include "proto/convert.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "fail.h"
#include "stream/fields.h"
#include "text.h"

namespace vernier::wire {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

// Values whose messages have another shape, so that no table can pair their fields.

void write(const Ruler& ruler, Message& message) {
  auto& array = dynamic_cast<v1::Array&>(message);
  array.mutable_marks()->Add(ruler.marks().begin(), ruler.marks().end());
  array.set_aperture(ruler.aperture());
  array.set_circulant(ruler.circulant());
  for (const Block& block : ruler.blocks()) {
    v1::Block& out = *array.add_blocks();
    out.set_stride(block.stride);
    out.set_shift(block.shift);
    out.set_length(block.length);
  }
  for (const auto& [x, y, z] : ruler.places()) {
    v1::Place& out = *array.add_places();
    out.set_x(x);
    out.set_y(y);
    out.set_z(z);
  }
  array.set_columns(ruler.columns());
  array.set_rows(ruler.rows());
}

void read(const Message& message, Ruler& ruler) {
  const auto& array = dynamic_cast<const v1::Array&>(message);
  if (!array.places().empty()) {
    if (array.circulant() || !array.blocks().empty())
      refuse("An array with places is not circulant, and has no blocks. Leave those out.");
    std::vector<Place> places;
    for (const v1::Place& place : array.places())
      places.push_back({place.x(), place.y(), place.z()});
    ruler = Ruler::from_places(std::move(places), array.columns(), array.rows());
    return;
  }
  if (array.columns() != 0 || array.rows() != 0)
    refuse("A grid of columns and rows needs places. Give one for each channel.");
  std::vector<Block> blocks;
  for (const v1::Block& block : array.blocks()) {
    blocks.push_back({block.stride(), block.shift(), block.length()});
  }
  ruler = Ruler({array.marks().begin(), array.marks().end()}, array.aperture(), array.circulant(),
                std::move(blocks));
}

void write(const std::complex<double>& value, Message& message) {
  auto& amplitude = dynamic_cast<v1::Amplitude&>(message);
  amplitude.set_re(value.real());
  amplitude.set_im(value.imag());
}

void read(const Message& message, std::complex<double>& value) {
  const auto& amplitude = dynamic_cast<const v1::Amplitude&>(message);
  value = {amplitude.re(), amplitude.im()};
}

void write(const std::vector<std::complex<double>>& values, Message& message) {
  auto& column = dynamic_cast<v1::Column&>(message);
  column.mutable_re()->Reserve(static_cast<int>(values.size()));
  column.mutable_im()->Reserve(static_cast<int>(values.size()));
  for (const auto& value : values) {
    column.add_re(value.real());
    column.add_im(value.imag());
  }
}

void read(const Message& message, std::vector<std::complex<double>>& values) {
  const auto& column = dynamic_cast<const v1::Column&>(message);
  values.resize(std::min(column.re_size(), column.im_size()));
  for (int i = 0; i < std::ssize(values); ++i) values[i] = {column.re(i), column.im(i)};
}

void write(const std::vector<Lag>& lags, Message& message) {
  auto& out = dynamic_cast<v1::Lags&>(message);
  for (const Lag& lag : lags) {
    out.add_distance(lag.distance);
    out.add_pairs(lag.pairs);
    out.add_re(lag.mean.real());
    out.add_im(lag.mean.imag());
  }
}

void read(const Message& message, std::vector<Lag>& lags) {
  const auto& in = dynamic_cast<const v1::Lags&>(message);
  lags.resize(std::min({in.distance_size(), in.pairs_size(), in.re_size(), in.im_size()}));
  for (int i = 0; i < std::ssize(lags); ++i)
    lags[i] = {in.distance(i), in.pairs(i), {in.re(i), in.im(i)}};
}

// All other values follow their tables.

template <Tabled Owner>
void write(const Owner& owner, Message& message);

template <Tabled Owner>
void read(const Message& message, Owner& owner);

// How to get and set a field of each plain type.
constexpr auto accessors(bool) { return std::pair(&Reflection::GetBool, &Reflection::SetBool); }
constexpr auto accessors(double) {
  return std::pair(&Reflection::GetDouble, &Reflection::SetDouble);
}
constexpr auto accessors(std::int64_t) {
  return std::pair(&Reflection::GetInt64, &Reflection::SetInt64);
}
constexpr auto accessors(std::uint32_t) {
  return std::pair(&Reflection::GetUInt32, &Reflection::SetUInt32);
}
constexpr auto accessors(std::uint64_t) {
  return std::pair(&Reflection::GetUInt64, &Reflection::SetUInt64);
}

template <class Value>
concept Numbers = List<Value> && std::is_arithmetic_v<typename Value::value_type>;

template <class Value>
concept Records = List<Value> && Tabled<typename Value::value_type>;

// What would replace the deprecated access to lists makes a virtual call for every number.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

template <class Value>
void write(const Value& value, Message& message, const FieldDescriptor* field) {
  const Reflection& fields = *message.GetReflection();
  if constexpr (Optional<Value>) {
    if (value) write(*value, message, field);
  } else if constexpr (std::is_arithmetic_v<Value>) {
    (fields.*accessors(value).second)(&message, field, value);
  } else if constexpr (std::is_enum_v<Value>) {
    fields.SetEnumValue(&message, field, static_cast<int>(value));
  } else if constexpr (std::is_same_v<Value, std::string>) {
    fields.SetString(&message, field, value);
  } else if constexpr (Numbers<Value>) {
    fields.MutableRepeatedField<typename Value::value_type>(&message, field)
        ->Add(value.begin(), value.end());
  } else if constexpr (Records<Value>) {
    for (const auto& each : value) write(each, *fields.AddMessage(&message, field));
  } else {
    write(value, field != nullptr ? *fields.MutableMessage(&message, field) : message);
  }
}

template <class Value>
void read(const Message& message, const FieldDescriptor* field, Value& value) {
  const Reflection& fields = *message.GetReflection();
  if constexpr (Optional<Value>) {
    if (fields.HasField(message, field)) read(message, field, value.emplace());
  } else if constexpr (std::is_arithmetic_v<Value>) {
    if (field->has_presence() && !fields.HasField(message, field)) return;
    value = (fields.*accessors(value).first)(message, field);
  } else if constexpr (std::is_enum_v<Value>) {
    if (const int number = fields.GetEnumValue(message, field)) value = static_cast<Value>(number);
  } else if constexpr (std::is_same_v<Value, std::string>) {
    value = fields.GetString(message, field);
  } else if constexpr (Numbers<Value>) {
    const auto& numbers = fields.GetRepeatedField<typename Value::value_type>(message, field);
    value.assign(numbers.begin(), numbers.end());
  } else if constexpr (Records<Value>) {
    value.resize(fields.FieldSize(message, field));
    for (int i = 0; i < std::ssize(value); ++i)
      read(fields.GetRepeatedMessage(message, field, i), value[i]);
  } else {
    read(field != nullptr ? fields.GetMessage(message, field) : message, value);
  }
}

#pragma GCC diagnostic pop

// Where a row's path leads.
struct Slot {
  const FieldDescriptor* parent = nullptr;
  const FieldDescriptor* field = nullptr;
};

Slot find_slot(const Descriptor& type, std::string_view path) {
  if (path.empty()) return {};
  const std::size_t dot = path.find('.');
  const FieldDescriptor* field = type.FindFieldByName(std::string(path.substr(0, dot)));
  if (field == nullptr)
    throw std::logic_error(fmt::format("{} has no field {}.", type.name(), path));
  if (dot == path.npos) return {nullptr, field};
  return {field, find_slot(*field->message_type(), path.substr(dot + 1)).field};
}

// One for each row. A struct has only one type of message, so they are looked up once.
template <Tabled Owner>
const Slot* slots_in(const Message& message) {
  static const auto slots = std::apply(
      [&](const auto&... row) {
        return std::array{find_slot(*message.GetDescriptor(), row.path)...};
      },
      kFields<Owner>);
  return slots.data();
}

template <Tabled Owner>
void write(const Owner& owner, Message& message) {
  const Reflection& fields = *message.GetReflection();
  const Slot* slot = slots_in<Owner>(message);
  each_field<Owner>([&](const auto& row) {
    const auto [parent, field] = *slot++;
    write(row.of(owner), parent ? *fields.MutableMessage(&message, parent) : message, field);
  });
}

template <Tabled Owner>
void read(const Message& message, Owner& owner) {
  const Reflection& fields = *message.GetReflection();
  const Slot* slot = slots_in<Owner>(message);
  each_field<Owner>([&](const auto& row) {
    const auto [parent, field] = *slot++;
    read(parent ? fields.GetMessage(message, parent) : message, field, row.of(owner));
  });
}

template <Tabled Owner>
Owner decoded(const Message& message, Owner owner = {}) {
  read(message, owner);
  return owner;
}

}  // namespace

void encode(const StreamSettings& settings, v1::Open& message) { write(settings, message); }

StreamSettings decode(const v1::Open& message) {
  StreamSettings settings = decoded(message, StreamSettings{Ruler({0})});
  if (message.format() == v1::SAMPLE_FORMAT_UNSPECIFIED ||
      !v1::SampleFormat_IsValid(message.format())) {
    refuse("Open has no known sample format (it says {}). Set one, such as CF32.",
           static_cast<int>(message.format()));
  }
  // Spelled out, so that two ways to say the same thing are the same settings.
  constexpr std::uint32_t kDefaultPeriodMs = 100;
  WindowSettings& window = settings.window;
  if (window.period_ms == 0) window.period_ms = kDefaultPeriodMs;
  if (window.hop != 0) window.period_ms = 0;
  return settings;
}

void encode(const Calibration& calibration, v1::Calibration& message) {
  write(calibration, message);
}
Calibration decode(const v1::Calibration& message) { return decoded<Calibration>(message); }

void encode(const SummedBatch& batch, v1::Sums& message) {
  const WindowSums& sums = batch.sums;
  if (batch.first) message.set_first(*batch.first);
  message.set_time_ns(batch.time_ns);
  message.set_snapshots(sums.count);
  const auto* parts = reinterpret_cast<const double*>(sums.pairs.data());
  message.mutable_pairs()->Add(parts, parts + 2 * sums.pairs.size());
  const auto is_known = [](const ChannelSums& own) { return own.sum != 0.0 || own.peak != 0; };
  if (std::ranges::none_of(sums.channels, is_known)) return;
  for (const ChannelSums& channel : sums.channels) {
    message.add_totals(channel.sum.real());
    message.add_totals(channel.sum.imag());
    message.add_peaks(channel.peak);
    message.add_at_peak(channel.at_peak);
  }
}

SummedBatch decode(const v1::Sums& message, std::size_t sensors, SampleFormat format) {
  const int m = static_cast<int>(sensors);
  if (message.pairs_size() != m * (m + 1)) {
    refuse(
        "Sums of {} channels have {} numbers in `pairs`, and these have {}. Send the lower "
        "triangle, row by row, with each entry's real and imaginary part.",
        m, m * (m + 1), message.pairs_size());
  }
  if ((message.totals_size() != 0 && message.totals_size() != 2 * m) ||
      (message.peaks_size() != 0 && message.peaks_size() != m) ||
      message.at_peak_size() != message.peaks_size()) {
    refuse("The sums' totals or peaks do not cover the {} channels. Give all, or leave them out.",
           m);
  }
  WindowSums sums(sensors, format);
  sums.count = message.snapshots();
  std::ranges::copy(message.pairs(), reinterpret_cast<double*>(sums.pairs.data()));
  for (int i = 0; 2 * i < message.totals_size(); ++i)
    sums.channels[i].sum = {message.totals(2 * i), message.totals(2 * i + 1)};
  for (int i = 0; i < message.peaks_size(); ++i) {
    sums.channels[i].peak = message.peaks(i);
    sums.channels[i].at_peak = message.at_peak(i);
  }
  return {std::move(sums), message.has_first() ? std::optional(message.first()) : std::nullopt,
          message.time_ns()};
}

void encode(const View& view, v1::Subscribe& message) { write(view, message); }
View decode(const v1::Subscribe& message) { return decoded<View>(message); }

void encode(const Update& update, v1::Estimate& message) { write(update, message); }
Update decode(const v1::Estimate& message) { return decoded<Update>(message); }

void encode(const Source& source, v1::Source& message) { write(source, message); }
Source decode(const v1::Source& message) { return decoded<Source>(message); }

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
