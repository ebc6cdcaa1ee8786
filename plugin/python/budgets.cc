// What one wave gives: its budget, its shares and its orders.
#include "conversions.h"

namespace layerwave::python {
namespace {

template <typename Budget>
py::array_t<double> guided_powers(const Budget &budget) {
  return array({py::ssize_t(budget.guided.size()), 2}, [&](std::size_t i) {
    return i % 2 == 0 ? budget.guided[i / 2].left : budget.guided[i / 2].right;
  });
}

} // namespace

void bind_budgets(py::module_ &module) {
  py::class_<PowerShares>(module, "PowerShares",
                          "Where the power of one wave ends, as shares that add up to 1.")
      .def_readonly("incident", &PowerShares::incident, "The power that they are shares of.")
      .def_readonly("up", &PowerShares::up,
                    "Radiated into the upper half-space; None unless it is open and lossless.")
      .def_readonly("down", &PowerShares::down, "Into the lower one.")
      .def_readonly("layers", &PowerShares::layers, "Absorbed in each layer.")
      .def_readonly("obstacles", &PowerShares::obstacles, "In each obstacle.")
      .def_readonly("sheets", &PowerShares::sheets, "In the sheet of each interface.")
      .def_readonly("floor", &PowerShares::floor, "In the floor.")
      .def_readonly("ceiling", &PowerShares::ceiling, "In the ceiling.")
      .def_readonly("axial", &PowerShares::axial,
                    "Of a point of space, guided along z by obstacles.")
      .def_readonly("imbalance", &PowerShares::imbalance,
                    "How far their sum misses 1, if that is a check.")
      .def_property_readonly("guided", &guided_powers<PowerShares>,
                             "For each mode, the share toward -x and toward +x.")
      .def("__repr__", [](const PowerShares &shares) {
        return "<PowerShares of {:.6g}>"_s.format(shares.incident);
      });
  module.def(
      "ellipsometry",
      [](const py::object &te, const py::object &tm) {
        const Array<Complex> s = complexes(te, "r_s"), p = complexes(tm, "r_p");
        if (s.shape != p.shape)
          throw InputError("r_s and r_p must have one shape");
        const auto angles = [&](std::size_t which) {
          return array(s.shape,
                       [&](std::size_t i) { return ellipsometry(s.items[i], p.items[i])[which]; });
        };
        return std::pair(angles(0), angles(1));
      },
      "r_s"_a, "r_p"_a,
      "Psi and Delta in degrees, from the `r` of a result in TE and of one in TM.");
  const auto side = [](const DiffractionOrder &order) { return order.is_up ? "up" : "down"; };
  py::class_<DiffractionOrder>(module, "DiffractionOrder", "A plane wave that leaves a grating.")
      .def_property_readonly("side", side, "'up' or 'down'.")
      .def_readonly("order", &DiffractionOrder::order,
                    "Its x-wavenumber is the incident one plus 2 pi order/period.")
      .def_readonly("angle", &DiffractionOrder::degrees, "Its direction, in degrees.")
      .def_readonly("azimuth", &DiffractionOrder::azimuth, "Likewise about the y axis.")
      .def_readonly("amplitude", &DiffractionOrder::amplitude, "Its value at the origin.")
      .def_readonly("amplitude_p", &DiffractionOrder::amplitude_p,
                    "In a vector scene `amplitude` is the s part of E, and this is the p part.")
      .def_readonly("efficiency", &DiffractionOrder::efficiency, "Its share of the incident power.")
      .def("__repr__", [side](const DiffractionOrder &order) {
        return "<DiffractionOrder {} {}, efficiency {:.6g}>"_s.format(order.order, side(order),
                                                                      order.efficiency);
      });
  py::class_<PowerBudget>(module, "PowerBudget",
                          "Where the power of one wave goes. A term that does not exist is None.")
      .def_readonly("extinction", &PowerBudget::extinction, "Taken from the background.")
      .def_readonly("scattered", &PowerBudget::scattered, "Carried away by the scattered field.")
      .def_readonly("absorbed", &PowerBudget::absorbed, "By each obstacle.")
      .def_readonly("up", &PowerBudget::up, "Radiated into the upper half-space.")
      .def_readonly("down", &PowerBudget::down, "Into the lower one.")
      .def_readonly("dissipated", &PowerBudget::dissipated, "Lost in the layers and walls.")
      .def_readonly("imbalance", &PowerBudget::imbalance,
                    "How far the terms miss the extinction, relatively.")
      .def_readonly("intensity", &PowerBudget::intensity,
                    "Of a plane wave: a power over it is a cross section.")
      .def_property_readonly("guided", &guided_powers<PowerBudget>,
                             "For each mode, the power toward -x and toward +x.")
      .def("__repr__", [](const PowerBudget &budget) {
        return "<PowerBudget: extinction {:.6g}, scattered {:.6g}>"_s.format(budget.extinction,
                                                                             budget.scattered);
      });
}

} // namespace layerwave::python
