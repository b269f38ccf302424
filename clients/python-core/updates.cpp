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

template <class Value>
py::object across_sources(const std::vector<Source>& sources, const Field<Source, Value>& field) {
  if constexpr (std::is_arithmetic_v<Value>) {
    return across(sources, [&](const Source& source) { return field.of(source); });
  } else if constexpr (Optional<Value>) {
    return across(sources, [&](const Source& source) { return field.of(source).value_or(NAN); });
  } else {
    py::list list;
    for (const Source& source : sources) {
      if constexpr (Vector<Value>) {
        list.append(array_of(field.of(source)));
      } else {
        list.append(field.of(source));
      }
    }
    return list;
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

template <class Value>
py::object object_of(const Value& value) {
  if constexpr (Optional<Value>) {
    return value ? object_of(*value) : py::none();
  } else if constexpr (Vector<Value>) {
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
