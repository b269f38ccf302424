// Between Python's values and the library's, by the tables of fields.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <vector>

#include "vernier/stream.h"

namespace vernier::python {

namespace py = pybind11;

/// From nested dictionaries with the fields of the schema's Open, or of its Subscribe.
StreamSettings settings_from(const py::dict& opening);
View view_from(const py::dict& subscription);

/// The fields of the schema's Estimate, and of its sources as an array each.
py::dict fields_of(const Update& update);

template <class Number>
py::array_t<Number> array_of(const std::vector<Number>& values) {
  py::array_t<Number> array(std::ssize(values));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

}  // namespace vernier::python
