// The library, for the package `vernier`, which gives it its types, keywords and checks.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <chrono>
#include <cmath>
#include <mutex>

#include "accumulate/kernel_choice.h"
#include "clients/all_cores.h"
#include "clients/python-core/convert.h"
#include "diagnose/beacon.h"
#include "estimate/toeplitz_parts.h"
#include "fail.h"
#include "ruler/layout.h"
#include "ruler/plane_grid.h"
#include "steer/heard.h"
#include "stream/settings.h"
#include "text.h"
#include "vernier/design.h"
#include "vernier/pipeline.h"

namespace vernier::python {
namespace {

using Complexes = py::array_t<Complex, py::array::c_style | py::array::forcecast>;

template <class Work>
auto without_the_lock(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

std::span<const Complex> span_of(const Complexes& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

std::span<const std::byte> bytes_of(const py::array& array) {
  if ((array.flags() & py::array::c_style) == 0) throw py::value_error("The samples have gaps.");
  return {static_cast<const std::byte*>(array.data()), static_cast<std::size_t>(array.nbytes())};
}

// Each call returns the reports that it made. Threads take turns, and Ctrl-C ends an estimate.
class OpenPipeline {
 public:
  OpenPipeline(const py::dict& opening, const py::dict& view, std::string stream)
      : settings_(settings_from(opening)),
        view_(view_from(view)),
        pipeline_(settings_,
                  [this](const Pipeline::Report& report) {
                    made_.emplace_back(report, report.update(view_));
                  },
                  {std::move(stream), [this] { return is_interrupted(); }, on_all_cores}) {
    check_view(view_);
    if (const auto lack = view_.weights ? steer::why_no_weights(settings_) : ""; !lack.empty())
      refuse("{}", lack);
  }

  std::uint64_t next() {
    return without_the_lock([this] {
      const std::lock_guard lock(mutex_);
      return pipeline_.next();
    });
  }

  const StreamSettings& settings() const { return settings_; }

  template <class Call>
  py::list run(const Call& call) {
    std::optional<py::error_already_set> interruption;
    const auto made = without_the_lock([&] {
      const std::lock_guard lock(mutex_);
      next_look_ = Clock::now() + kBetweenLooks;
      call(pipeline_);
      // Reports that an interrupted call made stay for the next.
      interruption = std::exchange(interruption_, std::nullopt);
      return interruption ? Made() : std::exchange(made_, {});
    });
    if (interruption) throw py::error_already_set(*interruption);
    py::list reports;
    const bool has_grid = settings_.ruler.places().empty() || settings_.ruler.columns() != 0;
    for (const auto& [report, update] : made) {
      const py::object matrix = has_grid ? py::cast(Toeplitz(report.toeplitz())) : py::none();
      reports.append(py::make_tuple(fields_of(update), matrix));
    }
    return reports;
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Made = std::vector<std::pair<Pipeline::Report, Update>>;

  static constexpr std::chrono::milliseconds kBetweenLooks{200};

  bool is_interrupted() {
    if (interruption_ || Clock::now() < next_look_) return interruption_.has_value();
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) interruption_.emplace();
    next_look_ = Clock::now() + kBetweenLooks;
    return interruption_.has_value();
  }

  StreamSettings settings_;
  View view_;
  std::mutex mutex_;
  Made made_;
  Clock::time_point next_look_;
  std::optional<py::error_already_set> interruption_;
  Pipeline pipeline_;
};

void bind_pipeline(py::module_& module) {
  py::class_<OpenPipeline>(module, "Pipeline")
      .def(py::init<const py::dict&, const py::dict&, std::string>())
      .def("next", &OpenPipeline::next)
      .def("push",
           [](OpenPipeline& self, const py::array& samples, std::int64_t time_ns) {
             const auto bytes = bytes_of(samples);
             return self.run([&](Pipeline& pipeline) { pipeline.push(bytes, time_ns); });
           })
      .def("push_covariance",
           [](OpenPipeline& self, const Complexes& matrix, std::uint64_t snapshots,
              std::int64_t time_ns) {
             const auto entries = span_of(matrix);
             const StreamSettings& settings = self.settings();
             return self.run([&](Pipeline& pipeline) {
               pipeline.push_sums(sums_of_covariance(entries, settings.ruler.sensors(), snapshots,
                                                     settings.format),
                                  time_ns);
             });
           })
      .def("skip",
           [](OpenPipeline& self, std::uint64_t snapshots) {
             self.run([&](Pipeline& pipeline) { pipeline.skip(snapshots); });
           })
      .def("flush", [](OpenPipeline& self, bool end) {
        return self.run([&](Pipeline& pipeline) { end ? pipeline.end() : pipeline.flush(); });
      });
}

Toeplitz matrix_of(const Complexes& lags, std::uint32_t columns) {
  std::vector<Complex> column(lags.data(), lags.data() + lags.size());
  if (columns == 0) return Toeplitz::from_column(std::move(column));
  PlaneGrid grid{columns};
  grid.rows = column.size() / grid.stride() + 1;
  if (grid.distances() != column.size()) {
    refuse(
        "A grid of {} columns has {} distances, and {} more for each further row, so not {}. "
        "Ask for the whole column.",
        columns, columns, grid.stride(), column.size());
  }
  return ToeplitzParts::from_distances(std::move(column), grid.columns, grid.rows);
}

void bind_toeplitz(py::module_& module) {
  py::class_<Toeplitz>(module, "Toeplitz")
      .def(py::init(&matrix_of))
      .def("order", &Toeplitz::order)
      .def("columns", &Toeplitz::columns)
      .def("column",
           [](const Toeplitz& self) {
             return array_of(without_the_lock([&] { return self.column(SIZE_MAX); }));
           })
      .def("spectrum",
           [](const Toeplitz& self, std::uint32_t bins) {
             check_view({.spectrum = bins});
             if (self.columns() != 0 && !ToeplitzParts::column_of(self).empty())
               refuse("A grid's lags alone tell no azimuths. Use the estimate's own `spectrum`.");
             return array_of(without_the_lock([&] { return self.spectrum(bins); }));
           })
      .def("multiply",
           [](const Toeplitz& self, const Complexes& v) {
             return array_of(
                 without_the_lock([&, entries = span_of(v)] { return self.multiply(entries); }));
           })
      .def("solve",
           [](const Toeplitz& self, const Complexes& b, double loading) {
             return array_of(without_the_lock(
                 [&, entries = span_of(b)] { return self.solve(entries, loading); }));
           })
      .def("eigenpairs", [](const Toeplitz& self, std::size_t count) {
        py::list pairs;
        for (const auto& [value, vector] : without_the_lock([&] { return self.eigenpairs(count); }))
          pairs.append(py::make_tuple(value, array_of(vector)));
        return pairs;
      });
}

// In the order of the fields of Python's Ruler.
py::tuple tuple_of(const Ruler& ruler) {
  py::list blocks;
  for (const auto& [stride, shift, length] : ruler.blocks())
    blocks.append(py::make_tuple(stride, shift, length));
  py::list places;
  for (const auto& [x, y, z] : ruler.places()) places.append(py::make_tuple(x, y, z));
  return py::make_tuple(ruler.marks(), ruler.aperture(), ruler.circulant(), blocks, places,
                        ruler.columns(), ruler.rows());
}

py::tuple design(const std::string& name, std::uint32_t aperture, std::uint32_t rows,
                 std::uint32_t sources, std::uint32_t sensors, bool circulant, std::uint64_t seed,
                 double width) {
  const auto kind = ruler_kind_named(name);
  if (!kind)
    refuse("There is no kind {}. Use complete, prefix, type1, type2, sft or planned.", quote(name));
  return tuple_of(without_the_lock([&] {
    return design_ruler({*kind, aperture, sources, sensors, circulant, seed, width, rows});
  }));
}

// Its settings, its samples, and its source's angle or azimuth, and elevation.
using Recording = std::tuple<py::dict, py::array, double, double>;

py::tuple calibration_from(const std::vector<Recording>& recordings) {
  if (recordings.empty()) refuse("There is no recording. Give at least one.");
  std::vector<Response> responses;
  std::vector<std::string> warnings;
  std::vector<std::uint32_t> marks;
  for (const auto& [opening, samples, angle_deg, elevation_deg] : recordings) {
    const StreamSettings settings = settings_from(opening);
    check_settings(settings);
    if (!std::isfinite(angle_deg) || !(std::abs(elevation_deg) <= 90))
      refuse("Give the source a finite `angle`, and an `elevation` from -90 to 90.");
    marks = settings.ruler.marks();
    Beacon beacon(settings, angle_deg, elevation_deg);
    responses.push_back(without_the_lock([&, bytes = bytes_of(samples)] {
      beacon.add({bytes});
      for (const Warning& warning : beacon.warnings()) warnings.push_back(warning.message);
      return beacon.response();
    }));
    responses.back().name = fmt::format("recording {} at {:g}°", responses.size() - 1, angle_deg);
  }
  const Calibration calibration = combine(responses);
  return py::make_tuple(array_of(calibration.gains), array_of(calibration.noise),
                        calibration.gain_std, marks, warnings);
}

void bind_layouts(py::module_& module) {
  module.def("lay_out", [](const std::vector<Place>& metres, double pitch, double wavelength) {
    const Layout layout = lay_out(metres, pitch, wavelength);
    return py::make_tuple(tuple_of(layout.ruler), layout.pitch);
  });
  module.def("lay_out_in_steps", [](const std::vector<Place>& places) {
    return tuple_of(lay_out_in_steps(places).ruler);
  });
}

}  // namespace

// NOLINTNEXTLINE: the macro's own code
PYBIND11_MODULE(vernier_core, module) {
  module.attr("version") = VERNIER_VERSION;
  if (const std::string& warning = kernel_choice().warning;
      !warning.empty() && PyErr_WarnEx(PyExc_RuntimeWarning, warning.c_str(), 1) != 0)
    throw py::error_already_set();
  // As in the daemon's Welcome, since settings that a module does not know are ignored too.
  module.attr("capabilities") =
      py::make_tuple("series", "places", "scan", "detections", "bounds", "room", "weights");
  // Its arguments are whether a limit was passed, and the message.
  static const py::handle error = py::exception<Error>(module, "Error").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Error& own) {
      PyErr_SetObject(error.ptr(),
                      py::make_tuple(own.code() == Error::Code::kLimit, own.what()).ptr());
    }
  });
  bind_toeplitz(module);
  bind_pipeline(module);
  bind_layouts(module);
  module.def("design_ruler", design);
  module.def("calibrate", calibration_from);
}

}  // namespace vernier::python
