// The Green's function of Maxwell's equations, and its fast sum.
#include "conversions.h"

#include <layerwave/vector_green.h>

namespace layerwave::python {
namespace {

py::array_t<Complex> dyadic_at(const VectorGreenFunction &green, const py::object &target,
                               const py::object &source) {
  const std::vector<double> to = reals(target, "target").items,
                            from = reals(source, "source").items;
  if (to.size() != from.size() || to.size() < 2 || to.size() > 3)
    throw InputError("the target and the source must both be (x, y), or both (x, y, z)");
  const VectorGreenFunction::Dyadic dyadic = unlocked([&] {
    return to.size() == 2 ? green.value({to[0], to[1]}, {from[0], from[1]})
                          : green.in_space({to[0], to[1], to[2]}, {from[0], from[1], from[2]});
  });
  return array({6, 6}, [&](std::size_t i) { return dyadic[i / 6][i % 6]; });
}

py::array_t<Complex> fields_of_moments(const VectorFmm &fmm, const py::object &given) {
  const auto [items, shape] = complexes(given, "moments");
  if (shape.size() != 2 || shape[1] != 6)
    throw InputError("the moments must have the shape (sources, 6)");
  std::vector<std::array<Complex, 6>> moments(shape[0]);
  for (std::size_t i = 0; i < items.size(); ++i)
    moments[i / 6][i % 6] = items[i];
  const auto fields = unlocked([&] { return fmm.apply(moments); });
  return array({std::ssize(fields), 6}, [&](std::size_t i) { return fields[i / 6][i % 6]; });
}

} // namespace

void bind_vector_kernels(py::module_ &module) {
  py::class_<VectorGreenFunction>(
      module, "VectorGreenFunction",
      "E and Z0 H of dipoles, in a medium as TE sees it. Lines of them vary as exp(i kz z).")
      .def(py::init<const Medium &, double, double, double>(), "medium"_a, "vacuum_wavenumber"_a,
           "kz"_a = 0., "tolerance"_a = 1e-9)
      .def(
          "value", &dyadic_at, "target"_a, "source"_a,
          "Rows Ex to Hz, for columns of electric and then magnetic moments along x, y and z: of a "
          "line at (x, y), or of a point at (x, y, z).")
      .def("__repr__", [](const VectorGreenFunction &) { return "<VectorGreenFunction>"; });
  py::class_<VectorFmm>(module, "VectorFmm", "Fast sums over many lines of dipoles.")
      .def(py::init([](const VectorGreenFunction &green, const py::object &sources,
                       const py::object &targets) {
             const std::vector<Point> from = point_list(sources, "sources"),
                                      to =
                                          targets.is_none() ? from : point_list(targets, "targets");
             return unlocked([&] { return VectorFmm(green, from, to); });
           }),
           "green"_a, "sources"_a, "targets"_a = py::none())
      .def("apply", &fields_of_moments, "moments"_a,
           "From the six moments of each source to the six components at each target.")
      .def("__repr__", [](const VectorFmm &) { return "<VectorFmm>"; });
  module.def(
      "mueller_matrix",
      [](const py::object &jones) {
        const auto [j, shape] = complexes(jones, "jones");
        if (shape != Extents{2, 2})
          throw InputError("a Jones matrix has the shape (2, 2)");
        const auto matrix = mueller_matrix({{{j[0], j[1]}, {j[2], j[3]}}});
        return array({4, 4}, [&](std::size_t i) { return matrix[i / 4][i % 4]; });
      },
      "jones"_a, "Of a Jones matrix [out][in], with s before p.");
}

} // namespace layerwave::python
