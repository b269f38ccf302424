#include <pybind11/complex.h>

#include <algorithm>
#include <cctype>

#include "clients/python-core/convert.h"
#include "fail.h"
#include "stream/fields.h"
#include "text.h"

namespace vernier::python {
namespace {

// None if it is absent.
py::object item_at(py::handle owner, std::string_view path) {
  if (path.empty()) return py::reinterpret_borrow<py::object>(owner);
  const std::size_t dot = std::min(path.find('.'), path.size());
  PyObject* item = PyDict_GetItem(owner.ptr(), py::str(path.data(), dot).ptr());
  if (item == nullptr) return py::none();
  return item_at(item, path.substr(std::min(dot + 1, path.size())));
}

template <class Value>
void read(py::handle owner, std::string_view path, Value& value);

Ruler ruler_from(py::handle array) {
  std::vector<Place> places;
  std::uint32_t columns = 0;
  std::uint32_t rows = 0;
  read(array, "places", places);
  read(array, "columns", columns);
  read(array, "rows", rows);
  if (!places.empty()) return Ruler::from_places(std::move(places), columns, rows);
  if (columns != 0 || rows != 0)
    refuse("A grid of columns and rows needs places. Give one for each channel.");
  std::vector<std::uint32_t> marks;
  std::uint32_t aperture = 0;
  bool circulant = false;
  std::vector<Block> blocks;
  read(array, "marks", marks);
  read(array, "aperture", aperture);
  read(array, "circulant", circulant);
  read(array, "blocks", blocks);
  return Ruler(std::move(marks), aperture, circulant, std::move(blocks));
}

template <class Value>
void read_value(py::handle given, Value& value) {
  if constexpr (Optional<Value>) {
    read_value(given, value.emplace());
  } else if constexpr (Tabled<Value>) {
    each_field<Value>([&](const auto& field) { read(given, field.path, field.of(value)); });
  } else if constexpr (std::is_same_v<Value, Ruler>) {
    value = ruler_from(given);
  } else if constexpr (std::is_same_v<Value, Place>) {
    read(given, "x", value[0]);
    read(given, "y", value[1]);
    read(given, "z", value[2]);
  } else if constexpr (std::is_same_v<Value, Block>) {
    read(given, "stride", value.stride);
    read(given, "shift", value.shift);
    read(given, "length", value.length);
  } else if constexpr (std::is_same_v<Value, std::vector<std::complex<double>>>) {
    std::vector<double> re;
    std::vector<double> im;
    read(given, "re", re);
    read(given, "im", im);
    im.resize(re.size());
    for (std::size_t i = 0; i < re.size(); ++i) value.emplace_back(re[i], im[i]);
  } else if constexpr (List<Value>) {
    for (const py::handle entry : given) read_value(entry, value.emplace_back());
  } else if constexpr (std::is_enum_v<Value>) {
    auto name = given.cast<std::string>();
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
    std::optional<Value> named;
    if constexpr (std::is_same_v<Value, Method>) {
      named = method_named(name);
    } else {
      named = sample_format_named(name);
    }
    if (!named)
      refuse("There is no method or format {}. Use ml, spectrum, average, music, sft or vote.",
             quote(name));
    value = *named;
  } else {
    value = given.cast<Value>();
  }
}

template <class Value>
void read(py::handle owner, std::string_view path, Value& value) {
  const py::object given = item_at(owner, path);
  try {
    if (!given.is_none()) read_value(given, value);
  } catch (const py::cast_error&) {
    throw py::type_error(fmt::format("`{}` cannot be {}. Check its type and its sign.",
                                     path.substr(path.find('.') + 1),
                                     std::string(py::repr(given))));
  }
}

}  // namespace

StreamSettings settings_from(const py::dict& opening) {
  StreamSettings settings{Ruler({0})};
  read_value(opening, settings);
  return settings;
}

View view_from(const py::dict& subscription) {
  View view;
  read_value(subscription, view);
  return view;
}

}  // namespace vernier::python
