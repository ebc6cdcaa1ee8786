// Between Python's objects and the library's.
#pragma once

#include "unlocked.h"

#include <layerwave/scene.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <mutex>

namespace layerwave::python {

namespace py = pybind11;
using namespace py::literals;

using Point = dealii::Point<2>;
using Extents = std::vector<py::ssize_t>;

/// Numbers in C order, with the shape that they had.
template <typename Number>
struct Array {
  std::vector<Number> items;
  Extents shape;
};

/// From anything that NumPy takes as numbers. `name` is for the InputError otherwise.
Array<Complex> complexes(const py::handle &object, const char *name);
Array<double> reals(const py::handle &object, const char *name);
/// The last axis has the two coordinates, and is not in the shape.
Array<Point> points(const py::handle &object, const char *name);
/// The same with two or three. `z` has one for each point, or none.
Array<Point> points(const py::handle &object, const char *name, std::vector<double> &z);
Point point(const py::handle &object, const char *name);
/// One, or a list of them. Further axes would be lost in the results, and are refused.
std::vector<Point> point_list(const py::handle &object, const char *name);
std::vector<double> real_list(const py::handle &object, const char *name);
/// A number, a formula, the path of a file, or a function of the Frequency.
Law law(const py::object &object);
/// The place of a word among its choices.
unsigned int choice(const std::string &word, const std::vector<std::string_view> &choices,
                    const char *name);

/// An array of that shape whose ith number in C order is item(i).
template <typename Item>
auto array(const Extents &shape, const Item &item) {
  py::array_t<std::decay_t<decltype(item(std::size_t(0)))>> result(shape);
  for (py::ssize_t i = 0; i < result.size(); ++i)
    result.mutable_data()[i] = item(i);
  return result;
}

/// By its shape: before 2.12, pybind11's constructor from a count gets NumPy 2's strides wrong.
template <typename Number>
py::array_t<Number> array(const std::vector<Number> &items) {
  return array({std::ssize(items)}, [&](std::size_t i) { return items[i]; });
}

/// The last axis has the two coordinates, and the z if there are any.
py::array_t<double> array(const std::vector<Point> &items, const std::vector<double> &z = {});
/// `front`, and then `back`.
Extents joined(Extents front, const Extents &back);

/// A Python object that any thread may copy and drop without the interpreter's lock.
std::shared_ptr<py::object> shared(const py::object &object);

/// A Law that calls a function of the user's.
struct PythonLaw {
  Complex operator()(const Frequency &frequency) const;

  std::shared_ptr<py::object> callable;
};

/// A Wall whose impedance may depend on the frequency.
struct WallLaw {
  Wall::Condition condition;
  double height;
  Law alpha;
};

void bind_budgets(py::module_ &module);
void bind_design(py::module_ &module);
void bind_fields(py::module_ &module);
void bind_levels(py::module_ &module);
void bind_recording(py::module_ &module);
void bind_kernels(py::module_ &module);
void bind_vector_kernels(py::module_ &module);
void bind_parts(py::module_ &module);
void bind_pickles(py::module_ &module);
void bind_results(py::module_ &module);
void bind_scene(py::module_ &module);
void bind_searches(py::module_ &module);

/// A result with the scene that it answers, which labels its arrays and its plots.
template <typename Result>
struct Answer {
  Scene scene;
  Result result;
};

/// A result's method that is a function of one of the package's modules.
inline auto method(const char *module, const char *function) {
  return [=](const py::object &self, const py::args &arguments, const py::kwargs &keywords) {
    return py::module_::import(module).attr(function)(self, *arguments, **keywords);
  };
}

template <typename Result>
py::class_<Result> answer_class(py::module_ &module, const char *name, const char *doc,
                                const char *plotter) {
  return py::class_<Result>(module, name, doc)
      .def_property_readonly(
          "scene", [](const Result &answer) { return answer.scene; },
          "A copy of the scene that was solved.")
      .def("plot", method("layerwave._plots", plotter),
           "Draws it on Matplotlib axes, by default the current ones, and returns them.")
      .def("save", method("layerwave._files", "save"),
           "Writes its arrays to a .npz file, for `load`.");
}

/// An Answer at one frequency. A pickle keeps its Response, and not its densities.
struct Solved {
  /// After a pickle, the first call solves the scene again. It needs no lock of the interpreter's.
  const ScatteringSolution &solution() const;

  struct Densities {
    std::mutex mutex;
    std::optional<ScatteringSolution> solution;
  };

  /// What a Design's function has asked for. With these, `kept` has just the same, and there are no
  /// densities.
  struct Asked {
    std::vector<dealii::Point<3>> points;
    bool gradients = false;
    std::vector<double> angles;
  };

  Scene scene;
  std::size_t n_unknowns = 0;
  std::vector<double> error_estimates = {};
  std::optional<Response> kept = {};
  std::shared_ptr<Densities> densities = std::make_shared<Densities>();
  std::shared_ptr<Asked> asked = {};
};

struct Fields {
  py::object scattered, total, scattered_gradient, total_gradient;
  /// The vectors and the decibels that it has, by their names.
  py::object others;
};

/// Of a sample: where it is, the scene at its frequency, its wave, and that wave's transmittance.
struct Reading {
  const ScatteringSolution::Sample &sample;
  const Scene &single;
  std::size_t wave;
  std::optional<double> transmittance;
};
/// reading(i) is the ith of an array of that shape.
Fields fields_of(const Scene &scene, const Extents &shape, bool gradients, bool vectors,
                 const std::function<Reading(std::size_t)> &reading);

/// As Scene.solve() returns it.
Solved solved(Scene scene, const ScatteringSolution &solution);

void warn(const std::vector<std::string> &warnings);

} // namespace layerwave::python
