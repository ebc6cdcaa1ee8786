// A scene as a function of an array, and the derivatives of a function of its results.
#include "conversions.h"

#include "base/message.h"
#include "derivative/derivatives.h"

namespace layerwave::python {
namespace {

using internal::message;
using internal::Readings;
using internal::Results;

/// Calls Python from work without the lock. Its InputError and AccuracyError become the library's.
template <typename Action>
auto locked(const Action &action) {
  const py::gil_scoped_acquire lock;
  try {
    return action();
  } catch (py::error_already_set &error) {
    const py::module_ module = py::module_::import("layerwave");
    if (error.matches(module.attr("InputError")))
      throw InputError(py::str(error.value()));
    if (error.matches(module.attr("AccuracyError")))
      throw AccuracyError(py::str(error.value()));
    throw;
  }
}

class Design {
public:
  Design(py::function scene, py::function function, std::optional<py::function> solve)
      : maker(std::move(scene)), reader(std::move(function)), solver(std::move(solve)) {}

  py::object value(const py::object &x) {
    const std::vector<double> values = evaluate(make(real_list(x, "the parameters"))).values;
    ++n_solves;
    return is_scalar ? py::cast(values[0]) : array(values);
  }

  py::tuple value_and_gradient(const py::object &x) {
    const internal::Jacobian found = differentiate(x, true);
    return py::make_tuple(
        found.value.values[0],
        array({std::ssize(found.slopes)}, [&](std::size_t j) { return found.slopes[j][0]; }));
  }

  py::array_t<double> jacobian(const py::object &x) {
    const internal::Jacobian found = differentiate(x, false);
    const std::size_t n = found.slopes.size();
    return array({std::ssize(found.value.values), py::ssize_t(n)},
                 [&](std::size_t i) { return found.slopes[i % n][i / n]; });
  }

  std::size_t n_solves = 0, n_reverse_solves = 0;

private:
  Scene make(const std::vector<double> &values) const {
    const py::object scene = maker(array(values));
    if (!py::isinstance<Scene>(scene))
      throw py::type_error("the first function of a Design must return a Scene");
    return scene.cast<Scene>();
  }

  Readings read(const py::object &result) {
    const py::object value = reader(result);
    if (py::module_::import("numpy").attr("iscomplexobj")(value).cast<bool>())
      throw py::type_error(
          "the function of a Design must be real; return a modulus, or both parts");
    const Array<double> values = reals(value, "the function's value");
    is_scalar = values.shape.empty();
    return {values.items};
  }

  Readings evaluate(const Scene &scene) {
    const py::object given = py::cast(scene);
    return read(solver ? (*solver)(given)
                       : given.attr(scene.pulse            ? "record"
                                    : !scene.bands.empty() ? "levels"
                                    : !scene.sweep.empty() ? "spectrum"
                                                           : "solve")());
  }

  /// `scene` is the user's own, without the points that the function has asked for.
  std::optional<Readings> read(const Scene &scene, const Results &results,
                               const std::shared_ptr<Solved::Asked> &asked, bool is_first) {
    py::object result;
    if (scene.pulse)
      result = py::cast(Answer<Recording>{scene, results.recording});
    else if (!scene.sweep.empty())
      result = py::cast(Answer<Spectrum>{scene, results.spectrum});
    else {
      Solved answer = results.solution
                          ? solved(scene, *results.solution)
                          : Solved{.scene = scene, .kept = results.spectrum.responses[0]};
      answer.asked = asked;
      result = py::cast(std::move(answer));
    }
    if (is_first) {
      warn(results.solution ? results.solution->warnings()
           : scene.pulse    ? results.recording.statistics.warnings
                            : results.spectrum.statistics.warnings);
      return read(result);
    }
    try {
      return read(result);
    } catch (const py::error_already_set &error) {
      // It has read something that only a solve gives.
      if (!error.matches(PyExc_Exception))
        throw;
    } catch (const InputError &) {
      // Or it has made None of that.
    }
    return {};
  }

  internal::Jacobian differentiate(const py::object &x, bool is_gradient) {
    const std::vector<double> values = real_list(x, "the parameters");
    std::vector<std::string> names(values.size());
    for (std::size_t j = 0; j < names.size(); ++j)
      names[j] = message("x[", j, "]");
    const auto checked = [is_gradient](Readings readings) {
      if (is_gradient && readings.values.size() != 1)
        throw py::type_error(message("a gradient needs a function with one value, not ",
                                     readings.values.size(), "; ask for the jacobian"));
      return readings;
    };
    internal::Jacobian found = unlocked([&] {
      const internal::Family family(
          [&](const std::vector<double> &at) { return locked([&] { return make(at); }); }, values,
          names);
      const auto asked = std::make_shared<Solved::Asked>();
      internal::Observer observer{
          [&](const Scene &scene) { return locked([&] { return checked(evaluate(scene)); }); }};
      bool is_first = true;
      if (!solver)
        observer.read = [&](const Scene & /*watched*/, const Results &results) {
          return locked([&] {
            const std::optional<Readings> readings =
                read(family.scene, results, asked, std::exchange(is_first, false));
            return readings ? std::optional(checked(*readings)) : readings;
          });
        };
      observer.watch = [&](Scene scene) {
        scene.probes.clear();
        scene.probes_z.clear();
        for (const dealii::Point<3> &point : asked->points) {
          scene.probes.emplace_back(point[0], point[1]);
          scene.probes_z.push_back(point[2]);
        }
        scene.gradients = scene.vector_fields = asked->gradients;
        scene.far_field_angles = asked->angles;
        return scene;
      };
      return internal::differentiate(family, observer);
    });
    n_solves += found.n_solves;
    n_reverse_solves += found.n_reverse_solves;
    if (!found.doubts.empty())
      throw AccuracyError(found.doubts[0]);
    // A few, such as a period or a wavelength, are to be expected.
    if (constexpr std::size_t few = 5; found.n_by_differences > few)
      warn({message(found.n_by_differences, " parameters took differences of solves, at four or "
                                            "more each. The adjoint serves fields, "
                                            "far fields, orders, ports and traces, by the shapes "
                                            "and materials of obstacles; see docs/design.md")});
    return found;
  }

  py::function maker, reader;
  std::optional<py::function> solver;
  bool is_scalar = true;
};

} // namespace

void bind_design(py::module_ &module) {
  py::class_<Design>(
      module, "Design",
      "A real function of the results of a scene that depends on an array, for SciPy's optimisers. "
      "`scene(x)` makes the Scene. `function` takes its Solution, Spectrum, Recording or Levels, "
      "or what "
      "`solve(scene)` returns, if that is given. Both are called many times.")
      .def(py::init<py::function, py::function, std::optional<py::function>>(), "scene"_a,
           "function"_a, "solve"_a = py::none())
      .def("value", &Design::value, "x"_a, "A number, or a flat array as `least_squares` takes it.")
      .def("value_and_gradient", &Design::value_and_gradient, "x"_a,
           "As `minimize` takes them with `jac=True`.")
      .def("jacobian", &Design::jacobian, "x"_a,
           "Of the shape (values, parameters), for the `jac` of `least_squares`.")
      .def_readonly("solves", &Design::n_solves, "How often a whole scene has been solved so far.")
      .def_readonly("reverse_solves", &Design::n_reverse_solves,
                    "How often in reverse, for the adjoint.")
      .def("__repr__", [](const Design &design) {
        return message("<Design, after ", design.n_solves, " solves and ", design.n_reverse_solves,
                       " reverse ones>");
      });
}

} // namespace layerwave::python
