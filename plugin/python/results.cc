// Solutions, spectra and recordings, as arrays.
#include "conversions.h"

#include <numeric>

namespace layerwave::python {
namespace {

using Swept = Answer<Spectrum>;
using Recorded = Answer<Recording>;
using Sample = ScatteringSolution::Sample;

/// sample(i) is the ith of an array of that shape.
Fields fields_of(const Extents &shape, bool gradients,
                 const std::function<const Sample &(std::size_t)> &sample) {
  const auto values = [&](Complex Sample::*field) {
    return array(shape, [&](std::size_t i) { return sample(i).*field; });
  };
  const auto slopes = [&](auto field) {
    return gradients
               ? py::object(array(joined(shape, {2}),
                                  [&](std::size_t i) { return (sample(i / 2).*field)[i % 2]; }))
               : py::none();
  };
  return {values(&Sample::scattered), values(&Sample::total), slopes(&Sample::scattered_gradient),
          slopes(&Sample::total_gradient)};
}

/// A result's method that draws it, by a function of layerwave._plots.
auto plot(const char *function) {
  return [function](const py::object &self, const py::args &arguments, const py::kwargs &keywords) {
    return py::module_::import("layerwave._plots").attr(function)(self, *arguments, **keywords);
  };
}

/// A solution has a number for each wave, and a spectrum a row of them for each frequency. `part`
/// fills in what a solution must first compute.
using Part = void (*)(const ScatteringSolution &, Response &);
using Number = std::function<double(const Response &, std::size_t wave)>;

Response response_of(const Solved &answer, Part part) {
  Response response = answer.kept.value_or(Response());
  if (!answer.kept)
    unlocked([&] { part(answer.solution(), response); });
  return response;
}

py::array_t<double> table(const Solved &answer, Part part, const Number &number) {
  const Response response = response_of(answer, part);
  return array({std::ssize(answer.scene.waves)},
               [&](std::size_t wave) { return number(response, wave); });
}

py::array_t<double> table(const Swept &answer, Part /*part*/, const Number &number) {
  const std::size_t n = answer.scene.waves.size();
  return array({py::ssize_t(answer.result.responses.size()), py::ssize_t(n)},
               [&](std::size_t i) { return number(answer.result.responses[i / n], i % n); });
}

/// What solutions and spectra have alike. NaN stands for what does not exist.
template <typename Result>
void add_quantities(py::class_<Result> &type) {
  const auto add = [&](const char *name, const char *doc, Part part, const Number &number) {
    type.def_property_readonly(
        name, [=](const Result &answer) { return table(answer, part, number); }, doc);
  };
  const auto add_power = [&](const char *name, const char *doc,
                             double (*term)(const PowerBudget &)) {
    add(
        name, doc, [](const ScatteringSolution &s, Response &r) { r.power = s.power(); },
        [term](const Response &r, std::size_t wave) {
          return r.power.empty() ? NAN : term(r.power[wave]) / r.power[wave].intensity.value_or(1);
        });
  };
  add_power("extinction", "A cross section for a plane wave, and else a power.",
            [](const PowerBudget &p) { return p.extinction; });
  add_power("scattering", "The part of the extinction that is scattered.",
            [](const PowerBudget &p) { return p.scattered; });
  add_power("absorption", "The part that the obstacles absorb.",
            [](const PowerBudget &p) { return std::reduce(p.absorbed.begin(), p.absorbed.end()); });
  add(
      "reflectance", "Of the bare layers, or of a grating in all its orders.",
      [](const ScatteringSolution &s, Response &r) { r.reflectance = s.reflectance(); },
      [](const Response &r, std::size_t wave) { return r.reflectance[wave].value_or(NAN); });
  add(
      "transmittance", "Likewise, into the opposite half-space.",
      [](const ScatteringSolution &s, Response &r) { r.transmittance = s.transmittance(); },
      [](const Response &r, std::size_t wave) { return r.transmittance[wave].value_or(NAN); });
  add(
      "purcell_factor", "A source's power over that in its own material alone.",
      [](const ScatteringSolution &s, Response &r) { r.purcell_factor = s.purcell_factor(); },
      [](const Response &r, std::size_t wave) { return r.purcell_factor[wave].value_or(NAN); });
  type.def(
      "efficiency",
      [](const Result &answer, const std::string &side, int n) {
        if (answer.scene.period == 0)
          throw InputError("only a grating has orders, and the scene has no period");
        return table(
            answer,
            [](const ScatteringSolution &s, Response &r) {
              r.orders = s.orders();
              r.transmittance = s.transmittance();
            },
            [n, is_up = choice(side, {"up", "down"}, "the side") == 0](const Response &r,
                                                                       std::size_t wave) {
              const auto found =
                  std::ranges::find_if(r.orders[wave], [&](const DiffractionOrder &order) {
                    return order.is_up == is_up && order.order == n;
                  });
              if (found != r.orders[wave].end())
                return found->efficiency;
              // A lossy half-space lists no orders, though it takes power. NaN marks a failure.
              const bool is_known =
                  std::ranges::count(r.orders[wave], is_up, &DiffractionOrder::is_up) > 0 ||
                  r.transmittance[wave] == 0.;
              return is_known && !std::isnan(r.orders[wave][0].efficiency) ? 0. : double(NAN);
            });
      },
      "side"_a, "order"_a,
      "Of one order of a grating, 'up' or 'down'; zero where it does not travel, and NaN in a "
      "lossy half-space.");
}

void bind_parts_of_results(py::module_ &module) {
  py::class_<Fields>(module, "Fields",
                     "The field at some points. It is NaN inside an impenetrable obstacle.")
      .def_readonly("scattered", &Fields::scattered, "The total field less that without obstacles.")
      .def_readonly("total", &Fields::total, "The physical field.")
      .def_readonly("scattered_gradient", &Fields::scattered_gradient,
                    "Along a last axis; None unless it was asked for.")
      .def_readonly("total_gradient", &Fields::total_gradient, "Likewise.")
      .def("__repr__", [](const Fields &fields) {
        return "<Fields of shape {}>"_s.format(fields.total.attr("shape"));
      });
  const auto side = [](const DiffractionOrder &order) { return order.is_up ? "up" : "down"; };
  py::class_<DiffractionOrder>(module, "DiffractionOrder", "A plane wave that leaves a grating.")
      .def_property_readonly("side", side, "'up' or 'down'.")
      .def_readonly("order", &DiffractionOrder::order,
                    "Its x-wavenumber is the incident one plus 2 pi order/period.")
      .def_readonly("angle", &DiffractionOrder::degrees, "Its direction, in degrees.")
      .def_readonly("amplitude", &DiffractionOrder::amplitude, "Its value at the origin.")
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
      .def_property_readonly(
          "guided",
          [](const PowerBudget &budget) {
            return array({py::ssize_t(budget.guided.size()), 2}, [&](std::size_t i) {
              return i % 2 == 0 ? budget.guided[i / 2].left : budget.guided[i / 2].right;
            });
          },
          "For each mode, the power toward -x and toward +x.")
      .def("__repr__", [](const PowerBudget &budget) {
        return "<PowerBudget: extinction {:.6g}, scattered {:.6g}>"_s.format(budget.extinction,
                                                                             budget.scattered);
      });
}

template <typename Result>
py::class_<Result> answer_class(py::module_ &module, const char *name, const char *doc,
                                const char *plotter) {
  return py::class_<Result>(module, name, doc)
      .def_property_readonly(
          "scene", [](const Result &answer) { return answer.scene; },
          "A copy of the scene that was solved.")
      .def("plot", plot(plotter),
           "Draws it on Matplotlib axes, by default the current ones, and returns them.");
}

void bind_solution(py::module_ &module) {
  auto type = answer_class<Solved>(
      module, "Solution", "The result at one frequency. The first axis of its arrays is the wave.",
      "solution");
  add_quantities(type);
  type.def(
          "fields",
          [](const Solved &answer, const py::object &where, bool gradients) {
            const Array<Point> at = points(where, "points");
            const auto samples =
                answer.kept && at.items == answer.scene.probes &&
                        gradients == answer.scene.gradients
                    ? answer.kept->probes
                    : unlocked([&] { return answer.solution().fields(at.items, gradients); });
            return fields_of(joined({std::ssize(answer.scene.waves)}, at.shape), gradients,
                             [&](std::size_t i) -> const Sample & {
                               return samples[i / at.items.size()][i % at.items.size()];
                             });
          },
          "points"_a, "gradients"_a = false,
          "For points of the shape (..., 2), arrays of the shape (waves, ...).")
      .def(
          "far_field",
          [](const Solved &answer, const py::object &angles) {
            const Array<double> degrees = reals(angles, "angles");
            const auto values =
                answer.kept && degrees.items == answer.scene.far_field_angles
                    ? answer.kept->far_field
                    : unlocked([&] { return answer.solution().far_field(degrees.items); });
            return array(joined({std::ssize(answer.scene.waves)}, degrees.shape),
                         [&](std::size_t i) {
                           return values[i / degrees.items.size()][i % degrees.items.size()];
                         });
          },
          "angles"_a, "A in scattered ~ A exp(ikr)/sqrt(r), toward these degrees.")
      .def_property_readonly(
          "power",
          [](const Solved &answer) {
            return response_of(answer, [](const ScatteringSolution &s,
                                          Response &r) { r.power = s.power(); })
                .power;
          },
          "The budget of each wave.")
      .def_property_readonly(
          "orders",
          [](const Solved &answer) {
            return answer.kept ? answer.kept->orders : answer.solution().orders();
          },
          "For each wave, the orders of a grating that travel.")
      .def_property_readonly(
          "unknowns", [](const Solved &answer) { return answer.n_unknowns; },
          "The size of the linear system.")
      .def_property_readonly(
          "error_estimates", [](const Solved &answer) { return array(answer.error_estimates); },
          "For each wave.")
      .def("__repr__", [](const Solved &answer) {
        return "<Solution for {} waves, with {} unknowns>"_s.format(answer.scene.waves.size(),
                                                                    answer.n_unknowns);
      });
}

void bind_spectrum(py::module_ &module) {
  auto type = answer_class<Swept>(
      module, "Spectrum",
      "The results of a sweep. The first axes of its arrays are the frequency and the wave.",
      "spectrum");
  add_quantities(type);
  const auto each = [](auto item) {
    return [item](const Swept &answer) {
      std::vector<decltype(item(Response()))> all;
      for (const Response &response : answer.result.responses)
        all.push_back(item(response));
      return all;
    };
  };
  const auto shape = [](const Swept &answer, std::size_t n) {
    return Extents{py::ssize_t(answer.result.responses.size()),
                   py::ssize_t(answer.scene.waves.size()), py::ssize_t(n)};
  };
  type.def_property_readonly(
          "fields",
          [shape](const Swept &answer) {
            const std::size_t n = answer.scene.probes.size(), n_waves = answer.scene.waves.size();
            return fields_of(
                shape(answer, n), answer.scene.gradients, [&](std::size_t i) -> const Sample & {
                  return answer.result.responses[i / n / n_waves].probes[i / n % n_waves][i % n];
                });
          },
          "At the scene's probes.")
      .def_property_readonly(
          "far_field",
          [shape](const Swept &answer) {
            const std::size_t n = answer.scene.far_field_angles.size(),
                              n_waves = answer.scene.waves.size();
            return array(shape(answer, n), [&](std::size_t i) {
              return answer.result.responses[i / n / n_waves].far_field[i / n % n_waves][i % n];
            });
          },
          "At the scene's far-field angles.")
      .def_property_readonly("power", each([](const Response &r) { return r.power; }),
                             "For each frequency, the budget of each wave.")
      .def_property_readonly("orders", each([](const Response &r) { return r.orders; }),
                             "For each frequency and wave, the orders of a grating.")
      .def_property_readonly("failures", each([](const Response &r) { return r.failure; }),
                             "For each frequency, why it failed; empty if it did not.")
      .def_property_readonly(
          "failed",
          [](const Swept &answer) {
            const std::vector<Response> &all = answer.result.responses;
            return array({std::ssize(all)}, [&](std::size_t i) { return !all[i].failure.empty(); });
          },
          "A mask of the frequencies that failed, as in `spectrum.failed.any()`.")
      .def_property_readonly(
          "solved", [](const Swept &answer) { return answer.result.statistics.n_solved; },
          "How many frequencies were solved, and not interpolated.")
      .def("__repr__", [](const Swept &answer) {
        return "<Spectrum of {} frequencies, from {} solves>"_s.format(
            answer.result.responses.size(), answer.result.statistics.n_solved);
      });
}

void bind_recording(py::module_ &module) {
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
  answer_class<Recorded>(module, "Recording",
                         "The traces of a pulse, of the shape (waves, receivers, times).",
                         "recording")
      .def_property_readonly(
          "times", [](const Recorded &answer) { return array(answer.result.times); }, "In seconds.")
      .def_property_readonly(
          "receivers",
          [shape](const Recorded &answer) {
            return array(shape(answer, 2), [&](std::size_t i) {
              return answer.result.traces[i / 2].receiver[i % 2];
            });
          },
          "The probes and then the moving receivers, of the shape (waves, receivers, 2).")
      .def_property_readonly("scattered", field(&Recording::Trace::scattered),
                             "The total field less that without obstacles.")
      .def_property_readonly("total", field(&Recording::Trace::total), "The physical field.")
      .def("__repr__", [](const Recorded &answer) {
        return "<Recording of {} traces at {} times>"_s.format(answer.result.traces.size(),
                                                               answer.result.times.size());
      });
}

} // namespace

const ScatteringSolution &Solved::solution() const {
  const std::lock_guard lock(densities->mutex);
  return densities->solution ? *densities->solution : densities->solution.emplace(scene.solve());
}

void bind_results(py::module_ &module) {
  bind_parts_of_results(module);
  bind_solution(module);
  bind_spectrum(module);
  bind_recording(module);
}

} // namespace layerwave::python
