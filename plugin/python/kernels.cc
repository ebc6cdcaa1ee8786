// Media, modes, the Green's function and the FMM.
#include "conversions.h"

#include "parallel/threads.h"

#include <layerwave/fmm.h>
#include <layerwave/green_function.h>

namespace layerwave::python {
namespace {

std::optional<Periodicity> periodicity(std::optional<double> period, double bloch) {
  if (!period && bloch != 0)
    throw InputError("a Bloch wavenumber needs a period");
  return period ? std::optional(Periodicity{*period, bloch}) : std::nullopt;
}

Medium make_medium(const py::object &wavenumbers, const py::object &interfaces,
                   const py::object &flux_weights, const std::optional<WallLaw> &floor,
                   const std::optional<WallLaw> &ceiling) {
  const std::vector<Complex> k = complexes(wavenumbers, "wavenumbers").items;
  const std::vector<Complex> a = flux_weights.is_none()
                                     ? std::vector<Complex>(k.size(), 1)
                                     : complexes(flux_weights, "flux_weights").items;
  if (a.size() != k.size())
    throw InputError("flux_weights must have one number for each wavenumber");
  std::vector<Material> layers(k.size());
  for (std::size_t j = 0; j < k.size(); ++j)
    layers[j] = {k[j], a[j]};
  const auto wall = [](const std::optional<WallLaw> &given) {
    return given ? std::optional(Wall{given->condition, given->height, given->alpha({})})
                 : std::nullopt;
  };
  return {layers, reals(interfaces, "interfaces").items, wall(floor), wall(ceiling)};
}

void bind_medium(py::module_ &module) {
  static const std::vector<std::string_view> conditions{"dirichlet", "neumann", "impedance"};
  py::class_<WallLaw>(
      module, "Wall",
      "A floor or a ceiling: u = 0, du/dn = 0, or du/dn = i alpha u with n into the wall.")
      .def(py::init([](const std::string &condition, double height, const py::object &impedance) {
             const auto chosen = Wall::Condition(choice(condition, conditions, "the condition"));
             if ((chosen == Wall::impedance) == impedance.is_none())
               throw InputError(
                   "an impedance goes with the condition 'impedance', and only with that");
             return WallLaw{chosen, height, impedance.is_none() ? 0 : law(impedance)};
           }),
           "condition"_a, "height"_a, "impedance"_a = py::none())
      .def("__repr__", [](const WallLaw &wall) {
        return "Wall({!r}, height={})"_s.format(conditions[wall.condition], wall.height);
      });

  const auto each_layer = [](auto item, unsigned int first) {
    return [=](const Medium &medium) {
      return array({medium.n_layers() - first},
                   [&](std::size_t j) { return item(medium, j + first); });
    };
  };
  py::class_<Medium>(
      module, "Medium",
      "Layers at one frequency, from the top down. In each, Laplacian(u) + k^2 u = 0.")
      .def(py::init(&make_medium), "wavenumbers"_a, "interfaces"_a = py::tuple(),
           "flux_weights"_a = py::none(), "floor"_a = py::none(), "ceiling"_a = py::none())
      .def_property_readonly(
          "wavenumbers",
          each_layer([](const Medium &m, unsigned int j) { return m.material(j).wavenumber; }, 0),
          "k of each layer.")
      .def_property_readonly(
          "flux_weights",
          each_layer([](const Medium &m, unsigned int j) { return m.material(j).flux_weight; }, 0),
          "a of each layer: u and a du/dn are continuous.")
      .def_property_readonly(
          "interfaces", each_layer([](const Medium &m, unsigned int j) { return m.top(j); }, 1),
          "Their heights, descending.")
      .def_property_readonly(
          "bounds", [](const Medium &m) { return std::pair(m.bottom(m.n_layers() - 1), m.top(0)); },
          "The heights of the floor and the ceiling; infinite where there is none.")
      .def("__repr__", [](const py::object &self) {
        return "Medium(wavenumbers={}, interfaces={}, flux_weights={})"_s.format(
            self.attr("wavenumbers").attr("tolist")(), self.attr("interfaces").attr("tolist")(),
            self.attr("flux_weights").attr("tolist")());
      });

  const auto profile = [](Complex (Mode::*function)(double) const) {
    return [function](const Mode &mode, const py::object &y) {
      const Array<double> heights = reals(y, "y");
      return array(heights.shape,
                   [&](std::size_t i) { return (mode.*function)(heights.items[i]); });
    };
  };
  py::class_<Mode>(
      module, "Mode",
      "A guided or surface wave u(y) exp(i beta x), with the integral of a u^2 equal to 1.")
      .def_property_readonly("propagation_constant", &Mode::propagation_constant, "beta.")
      .def("value", profile(&Mode::value), "y"_a, "u at these heights.")
      .def("derivative", profile(&Mode::derivative), "y"_a, "du/dy at these heights.")
      .def("__repr__", [](const Mode &mode) {
        return "<Mode with beta={}>"_s.format(mode.propagation_constant());
      });
  module.def("find_modes", &find_modes, "medium"_a, py::call_guard<Unlocked>(),
             "Every mode of the medium, by descending |Re beta|.");
  module.def("find_leaky_modes", &find_leaky_modes, "medium"_a, py::call_guard<Unlocked>(),
             "Those that leak into a half-space, with Im beta below a third of Re beta.");
}

/// Calls `evaluate` on each pair of the broadcast points; it gives `n` numbers.
template <std::size_t n, typename Evaluate>
py::array_t<Complex> at_pairs(const py::object &targets, const py::object &sources,
                              const Evaluate &evaluate) {
  const auto as_array = [](const Array<Point> &all) {
    return array(all.items).reshape(joined(all.shape, {2}));
  };
  const py::sequence both = py::module_::import("numpy").attr("broadcast_arrays")(
      as_array(points(targets, "targets")), as_array(points(sources, "sources")));
  const Array<Point> to = points(both[0], "targets"), from = points(both[1], "sources");
  std::vector<std::array<Complex, n>> values(to.items.size());
  unlocked([&] {
    internal::for_each_index(
        values.size(), [&](std::size_t i) { values[i] = evaluate(to.items[i], from.items[i]); });
  });
  return array(n == 1 ? to.shape : joined(to.shape, {n}),
               [&](std::size_t i) { return values[i / n][i % n]; });
}

void bind_green(py::module_ &module) {
  py::class_<GreenFunction>(
      module, "GreenFunction",
      "The outgoing solution of (Laplacian + k^2) G = -delta; with a period, of a row of sources.")
      .def(py::init([](const Medium &medium, double tolerance, std::optional<double> period,
                       double bloch) {
             const std::optional<Periodicity> cells = periodicity(period, bloch);
             return cells ? GreenFunction(medium, *cells, tolerance)
                          : GreenFunction(medium, tolerance);
           }),
           "medium"_a, "tolerance"_a = 1e-9, py::kw_only(), "period"_a = py::none(),
           "bloch_wavenumber"_a = 0.)
      .def(
          "value",
          [](const GreenFunction &green, const py::object &targets, const py::object &sources) {
            return at_pairs<1>(targets, sources, [&](const Point &to, const Point &from) {
              return std::array{green.value(to, from)};
            });
          },
          "targets"_a, "sources"_a,
          "G for points of the shapes (..., 2), which are broadcast together.")
      .def(
          "gradient",
          [](const GreenFunction &green, const py::object &targets, const py::object &sources) {
            return at_pairs<2>(targets, sources, [&](const Point &to, const Point &from) {
              const auto slope = green.derivatives(to, from).target_gradient;
              return std::array{slope[0], slope[1]};
            });
          },
          "targets"_a, "sources"_a, "The gradient of G at the targets, along a last axis.")
      .def("__repr__", [](const GreenFunction &) { return "<GreenFunction>"; });
}

/// An Fmm with what its transpose is planned from.
struct Sum {
  Medium medium;
  std::vector<Point> sources, targets;
  Fmm::AdditionalData data;
  std::optional<Fmm> forward = {}, backward = {};
};

struct SumField {
  py::object values, gradients;
};

SumField apply(const Sum &sum, const py::object &charges, const py::object &dipoles) {
  Fmm::Strengths strengths;
  std::optional<Extents> sets;
  const auto take = [&](const py::object &given, const char *name, const Extents &last) {
    auto [items, shape] = complexes(given, name);
    if (shape.size() < last.size() || !std::equal(last.rbegin(), last.rend(), shape.rbegin()))
      throw InputError(py::str("the shape of the {} must end in {}, and is {}")
                           .format(name, py::tuple(py::cast(last)), py::tuple(py::cast(shape)))
                           .cast<std::string>());
    shape.resize(shape.size() - last.size());
    if (sets.value_or(shape) != shape)
      throw InputError("the charges and the dipoles must have as many sets");
    sets = shape;
    return items;
  };
  const auto n = py::ssize_t(sum.sources.size());
  if (!charges.is_none())
    strengths.charges = take(charges, "charges", {n});
  const std::vector<Complex> moments =
      dipoles.is_none() ? std::vector<Complex>() : take(dipoles, "dipoles", {n, 2});
  for (std::size_t i = 0; i < moments.size(); i += 2)
    strengths.dipoles.push_back(dealii::Tensor<1, 2, Complex>({moments[i], moments[i + 1]}));
  if (!sets)
    throw InputError("give charges, dipoles or both");
  Fmm::Field field;
  if (!strengths.charges.empty() || !moments.empty())
    unlocked([&] { sum.forward->apply(field, strengths); });
  // No source gives no field.
  const Extents shape = joined(*sets, {py::ssize_t(sum.targets.size())});
  SumField result{
      array(shape, [&](std::size_t i) { return field.values.empty() ? 0 : field.values[i]; }),
      py::none()};
  if (sum.data.gradients)
    result.gradients = array(joined(shape, {2}), [&](std::size_t i) {
      return field.gradients.empty() ? 0 : field.gradients[i / 2][i % 2];
    });
  return result;
}

// By reciprocity G(x, y)/a(y) is symmetric, but for the sign of a Bloch wavenumber.
py::array_t<Complex> apply_adjoint(Sum &sum, const py::object &vector) {
  Fmm::Strengths strengths{complexes(vector, "the vector").items};
  if (strengths.charges.size() != sum.targets.size())
    throw InputError("the vector must have a number for each target");
  const auto weight = [&](const Point &at) {
    return sum.medium.material(sum.medium.layer_at(at[1])).flux_weight;
  };
  for (std::size_t i = 0; i < sum.targets.size(); ++i)
    strengths.charges[i] = std::conj(strengths.charges[i]) / weight(sum.targets[i]);
  Fmm::AdditionalData data{.tolerance = sum.data.tolerance, .periodicity = sum.data.periodicity};
  if (data.periodicity)
    data.periodicity->bloch_wavenumber *= -1;
  const Fmm backward =
      sum.backward ? *sum.backward
                   : unlocked([&] { return Fmm(sum.medium, sum.targets, sum.sources, data); });
  sum.backward = backward;
  Fmm::Field field;
  unlocked([&] { backward.apply(field, strengths); });
  return array({py::ssize_t(sum.sources.size())},
               [&](std::size_t j) { return std::conj(field.values[j] * weight(sum.sources[j])); });
}

void bind_fmm(py::module_ &module) {
  py::class_<SumField>(module, "FmmField", "The result of Fmm.apply.")
      .def_readonly("values", &SumField::values, "u, of the shape (..., targets).")
      .def_readonly("gradients", &SumField::gradients,
                    "Of the shape (..., targets, 2); None unless they were planned for.")
      .def("__repr__", [](const SumField &field) {
        return "<FmmField of shape {}>"_s.format(field.values.attr("shape"));
      });
  py::class_<Sum>(
      module, "Fmm",
      "Sums of charge G + dipole . grad G over fixed points. It serves SciPy as a LinearOperator.")
      .def(py::init([](const Medium &medium, const py::object &sources, const py::object &targets,
                       double tolerance, bool dipoles, bool gradients, std::optional<double> period,
                       double bloch) {
             Sum sum{medium,
                     points(sources, "sources").items,
                     points(targets.is_none() ? sources : targets, "targets").items,
                     {tolerance, dipoles, gradients, periodicity(period, bloch)}};
             unlocked([&] { sum.forward.emplace(medium, sum.sources, sum.targets, sum.data); });
             return sum;
           }),
           "medium"_a, "sources"_a, "targets"_a = py::none(), "tolerance"_a = 1e-9, py::kw_only(),
           "dipoles"_a = false, "gradients"_a = false, "period"_a = py::none(),
           "bloch_wavenumber"_a = 0.)
      .def("apply", &apply, "charges"_a = py::none(), "dipoles"_a = py::none(),
           "The field of charges of the shape (..., sources), and of dipoles of the shape (..., "
           "sources, 2).")
      .def_property_readonly(
          "shape", [](const Sum &sum) { return std::pair(sum.targets.size(), sum.sources.size()); },
          "(targets, sources).")
      .def_property_readonly(
          "dtype", [](const Sum &) { return py::dtype::of<Complex>(); }, "complex128.")
      .def(
          "matvec",
          [](const Sum &sum, const py::object &vector) {
            return apply(sum, array(complexes(vector, "the vector").items), py::none()).values;
          },
          "vector"_a, "The product with the matrix of G.")
      .def("rmatvec", &apply_adjoint, "vector"_a, "The product with its conjugate transpose.")
      .def("__repr__", [](const Sum &sum) {
        return "<Fmm from {} sources to {} targets, tolerance={}>"_s.format(
            sum.sources.size(), sum.targets.size(), sum.data.tolerance);
      });
}

} // namespace

void bind_kernels(py::module_ &module) {
  bind_medium(module);
  bind_green(module);
  bind_fmm(module);
}

} // namespace layerwave::python
