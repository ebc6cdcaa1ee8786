// The results of pulses and of bands, as arrays.
#include "conversions.h"

#include "problem/third_axis.h"

namespace layerwave::python {

void bind_recording(py::module_ &module) {
  using Recorded = Answer<Recording>;
  const auto shape = [](const Recorded &answer, std::size_t last) {
    const auto n_waves = py::ssize_t(answer.scene.waves.size());
    return Extents{n_waves, py::ssize_t(answer.result.traces.size()) / n_waves, py::ssize_t(last)};
  };
  const auto field = [shape](std::vector<double> Recording::Trace::*member) {
    return [=](const Recorded &answer) {
      const std::size_t n = answer.result.times.size();
      return array(shape(answer, n),
                   [&](std::size_t i) { return (answer.result.traces[i / n].*member)[i % n]; });
    };
  };
  const auto vector = [shape](auto member) {
    return [=](const Recorded &answer) -> py::object {
      const std::size_t n = answer.result.times.size();
      const auto &first = answer.result.traces[0].*member;
      if (first[0].empty())
        return py::none();
      const int m = first[2].empty() ? 2 : 3;
      return array(joined(shape(answer, n), {m}), [&](std::size_t i) {
        return (answer.result.traces[i / m / n].*member)[i % m][i / m % n];
      });
    };
  };
  const auto writer = [](TraceFormat format) {
    return [format](const Recorded &answer, const std::filesystem::path &path) {
      write_traces(path, format, answer.scene, answer.result);
    };
  };
  answer_class<Recorded>(module, "Recording",
                         "The traces of a pulse, of the shape (waves, receivers, times).",
                         "recording")
      .def_property_readonly(
          "times", [](const Recorded &answer) { return array(answer.result.times); }, "In seconds.")
      .def_property_readonly(
          "receivers",
          [shape](const Recorded &answer) {
            const std::size_t m = internal::has_third_axis(answer.scene) ? 3 : 2;
            return array(shape(answer, m), [&](std::size_t i) {
              const Recording::Trace &trace = answer.result.traces[i / m];
              return i % m < 2 ? trace.receiver[i % m] : trace.z;
            });
          },
          "The probes, the moving receivers and the paired ones, of the shape (waves, receivers, "
          "2), or 3 with a z.")
      .def_property_readonly("scattered", field(&Recording::Trace::scattered),
                             "The total field less that without obstacles.")
      .def_property_readonly("total", field(&Recording::Trace::total), "The physical field.")
      .def_property_readonly("total_vector", vector(&Recording::Trace::total_vector),
                             "With `vector_fields`, along a last axis: Z0 H in TE, E in TM and in "
                             "a vector scene, or the velocity.")
      .def_property_readonly("scattered_vector", vector(&Recording::Trace::scattered_vector),
                             "The same less that without obstacles.")
      .def_property_readonly("total_magnetic", vector(&Recording::Trace::total_magnetic),
                             "Z0 H in a vector scene.")
      .def_property_readonly("scattered_magnetic", vector(&Recording::Trace::scattered_magnetic),
                             "The same less that without obstacles.")
      .def("write_hdf5", writer(TraceFormat::hdf5), "path"_a,
           "In the layout of gprMax's merged files.")
      .def("write_segy", writer(TraceFormat::segy), "path"_a, "The total field, as SEG-Y.")
      .def("__repr__", [](const Recorded &answer) {
        return "<Recording of {} traces at {} times>"_s.format(answer.result.traces.size(),
                                                               answer.result.times.size());
      });
}

void bind_levels(py::module_ &module) {
  using Levels = Answer<BandLevels>;
  const auto decibels = [](double Decibels::*member) {
    return [member](const Levels &answer) {
      const auto &values = answer.result.values;
      const std::size_t n = answer.scene.waves.size(), m = values[0][0].size();
      return array({std::ssize(values), py::ssize_t(n), py::ssize_t(m)},
                   [&](std::size_t i) { return values[i / m / n][i / m % n][i % m].*member; });
    };
  };
  answer_class<Levels>(module, "Levels", "Decibels in bands, of the shape (bands, waves, probes).",
                       "levels")
      .def_property_readonly(
          "frequencies",
          [](const Levels &answer) {
            const std::vector<Band> &bands = answer.scene.bands;
            return array({std::ssize(bands)}, [&](std::size_t i) {
              return std::sqrt(bands[i].lowest * bands[i].highest);
            });
          },
          "The centres of the bands, in hertz.")
      .def_property_readonly("level", decibels(&Decibels::level), "Of the mean of |u|^2.")
      .def_property_readonly("insertion_loss", decibels(&Decibels::insertion_loss),
                             "The level without obstacles less that with them.")
      .def_property_readonly("transmission_loss", decibels(&Decibels::transmission_loss),
                             "From 1 m off a point source; or the transmittance as a loss.")
      .def("__repr__", [](const Levels &answer) {
        return "<Levels in {} bands>"_s.format(answer.scene.bands.size());
      });
}

} // namespace layerwave::python
