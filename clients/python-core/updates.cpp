#include <pybind11/complex.h>

#include <cmath>

#include "clients/python-core/convert.h"
#include "stream/fields.h"

namespace vernier::python {
namespace {

template <class Record, class Member>
auto across(const std::vector<Record>& records, const Member& member) {
  using Value = std::remove_cvref_t<decltype(member(records[0]))>;
  py::array_t<Value> array(std::ssize(records));
  std::ranges::transform(records, array.mutable_data(), member);
  return array;
}

// What an array holds in place of a value that may be absent.
double entry_of(const std::optional<double>& value) { return value.value_or(NAN); }

std::complex<double> entry_of(const std::optional<std::complex<double>>& value) {
  return value.value_or(NAN);
}

std::int64_t entry_of(const std::optional<std::uint64_t>& index) {
  return index ? static_cast<std::int64_t>(*index) : -1;
}

// Outside a room, a source is listed only while it is heard.
bool entry_of(const std::optional<bool>& active) { return active.value_or(true); }

// A row of values for each frequency.
py::object object_of(const std::vector<Weights>& weights) {
  if (weights.empty()) return py::none();
  py::array_t<std::complex<double>> values({weights.size(), weights[0].values.size()});
  std::complex<double>* next = values.mutable_data();
  for (const Weights& row : weights) next = std::ranges::copy(row.values, next).out;
  py::dict parts;
  parts["frequency_hz"] = across(weights, [](const Weights& row) { return row.frequency_hz; });
  parts["values"] = values;
  return parts;
}

// A radar's frame has thousands of sources, so their empty arrays and their texts are shared.
template <class Value>
py::list list_across(const std::vector<Source>& sources, const Field<Source, Value>& field) {
  py::list list(sources.size());
  py::object shared;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const Value& value = field.of(sources[i]);
    if constexpr (std::is_same_v<Value, std::vector<Weights>>) {
      list[i] = object_of(value);
    } else if constexpr (List<Value>) {
      if (value.empty() && !shared) shared = array_of(value);
      list[i] = value.empty() ? shared : py::object(array_of(value));
    } else {
      if (i == 0 || value != field.of(sources[i - 1])) shared = py::cast(value);
      list[i] = shared;
    }
  }
  return list;
}

template <class Value>
py::object across_sources(const std::vector<Source>& sources, const Field<Source, Value>& field) {
  if constexpr (std::is_arithmetic_v<Value>) {
    return across(sources, [&](const Source& source) { return field.of(source); });
  } else if constexpr (Optional<Value>) {
    return across(sources, [&](const Source& source) { return entry_of(field.of(source)); });
  } else {
    return list_across(sources, field);
  }
}

py::object object_of(const std::vector<Warning>& warnings) {
  py::dict messages;
  for (const Warning& warning : warnings) messages[py::str(warning.code)] = warning.message;
  return messages;
}

py::object object_of(const std::vector<Lag>& lags) {
  py::dict parts;
  parts["distance"] = across(lags, [](const Lag& lag) { return lag.distance; });
  parts["pairs"] = across(lags, [](const Lag& lag) { return lag.pairs; });
  parts["re"] = across(lags, [](const Lag& lag) { return lag.mean.real(); });
  parts["im"] = across(lags, [](const Lag& lag) { return lag.mean.imag(); });
  return parts;
}

py::object object_of(const ScanSpectrum& spectrum) {
  py::dict parts;
  parts["low_hz"] = spectrum.low_hz;
  parts["step_hz"] = spectrum.step_hz;
  parts["power"] = array_of(spectrum.power);
  return parts;
}

template <class Value>
py::object object_of(const Value& value) {
  if constexpr (Optional<Value>) {
    return value ? object_of(*value) : py::none();
  } else if constexpr (List<Value>) {
    return array_of(value);
  } else {
    return py::cast(value);
  }
}

}  // namespace

py::dict fields_of(const Update& update) {
  py::dict fields;
  each_field<Update>([&]<class Owner, class Value>(const Field<Owner, Value>& field) {
    if constexpr (!std::is_same_v<Value, std::vector<Source>>)
      fields[py::str(field.name())] = object_of(field.of(update));
  });
  each_field<Source>([&](const auto& field) {
    fields[py::str(field.name())] = across_sources(update.sources, field);
  });
  return fields;
}

}  // namespace vernier::python
