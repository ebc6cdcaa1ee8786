// Solutions, spectra and recordings, as arrays.
#include "conversions.h"

#include "api/solutions.h"
#include "problem/constants.h"
#include "sweep/response.h"

#include <numeric>

namespace layerwave::python {
namespace {

using Swept = Answer<Spectrum>;
using Recorded = Answer<Recording>;

/// A result's method that is a function of one of the package's modules.
auto method(const char *module, const char *function) {
  return [=](const py::object &self, const py::args &arguments, const py::kwargs &keywords) {
    return py::module_::import(module).attr(function)(self, *arguments, **keywords);
  };
}

/// A solution has a number for each wave, and a spectrum a row of them for each frequency. `part`
/// fills in what a solution must first compute.
using Part = void (*)(const Scene &, const ScatteringSolution &, Response &,
                      std::vector<std::string> &warnings);
using Number = std::function<double(const Response &, std::size_t wave)>;

template <auto member, auto function>
void fetch(const Scene & /*scene*/, const ScatteringSolution &solution, Response &response,
           std::vector<std::string> & /*warnings*/) {
  response.*member = (solution.*function)();
}

void fetch_shares(const Scene & /*scene*/, const ScatteringSolution &solution, Response &response,
                  std::vector<std::string> &warnings) {
  response.shares = solution.shares();
  internal::Solutions::add_doubts_about_shares(solution, warnings);
}

Response response_of(const Solved &answer, Part part) {
  Response response = answer.kept.value_or(Response());
  std::vector<std::string> warnings;
  if (!answer.kept)
    unlocked([&] { part(answer.scene, answer.solution(), response, warnings); });
  warn(warnings);
  return response;
}

/// item(response, wave, i) for each i along the axis `last`, if there is one.
template <typename Item>
auto table(const Solved &answer, Part part, const Item &item, const Extents &last = {}) {
  const Response response = response_of(answer, part);
  const std::size_t m = last.empty() ? 1 : last[0];
  return array(joined({std::ssize(answer.scene.waves)}, last),
               [&](std::size_t i) { return item(response, i / m, i % m); });
}

template <typename Item>
auto table(const Swept &answer, Part /*part*/, const Item &item, const Extents &last = {}) {
  const std::size_t n = answer.scene.waves.size(), m = last.empty() ? 1 : last[0];
  return array(
      joined({std::ssize(answer.result.responses), py::ssize_t(n)}, last),
      [&](std::size_t i) { return item(answer.result.responses[i / m / n], i / m % n, i % m); });
}

/// The shares, the ports and the like.
template <typename Result>
void add_answers(py::class_<Result> &type) {
  const auto add = [&](const char *name, const char *doc, Part part, auto item, auto... list) {
    type.def_property_readonly(
        name,
        [=](const Result &answer) {
          return table(answer, part, item, {std::ssize(answer.scene.*list)...});
        },
        doc);
  };
  const auto share = [](auto of) {
    return [of](const Response &r, std::size_t wave, std::size_t i) {
      const std::optional<PowerShares> &shares = r.shares[wave];
      return shares ? of(*shares, i) : double(NAN);
    };
  };
  add("layer_absorptance", "The share that each layer absorbs, along a last axis.", fetch_shares,
      share([](const PowerShares &s, std::size_t i) { return s.layers[i]; }), &Scene::layers);
  add("obstacle_absorptance", "Likewise that of each obstacle.", fetch_shares,
      share([](const PowerShares &s, std::size_t i) { return s.obstacles[i]; }), &Scene::obstacles);
  add("quantum_yield", "The share that is radiated into lossless half-spaces.", fetch_shares,
      share(
          [](const PowerShares &s, std::size_t) { return s.up.value_or(0) + s.down.value_or(0); }));
  add("r", "A plane wave's specular reflection, as a factor of u.",
      fetch<&Response::specular, &ScatteringSolution::specular>,
      [](const Response &r, std::size_t wave, std::size_t) { return r.specular[wave].reflection; });
  add("t", "Likewise its transmission.", fetch<&Response::specular, &ScatteringSolution::specular>,
      [](const Response &r, std::size_t wave, std::size_t) {
        return r.specular[wave].transmission;
      });
  add(
      "port_amplitudes", "At each of the scene's ports; the squared modulus is the efficiency.",
      internal::measure,
      [](const Response &r, std::size_t wave, std::size_t i) { return r.ports[wave][i].amplitude; },
      &Scene::ports);
  add(
      "port_indices", "The effective index of the mode that each has picked.", internal::measure,
      [](const Response &r, std::size_t wave, std::size_t i) {
        return r.ports[wave][i].effective_index;
      },
      &Scene::ports);
  add(
      "fluxes", "The power through each of the scene's lines, over the incident power.",
      internal::measure,
      [](const Response &r, std::size_t wave, std::size_t i) {
        return r.fluxes[wave][i] / r.incident_power[wave];
      },
      &Scene::flux_lines);
}

/// What solutions and spectra have alike. NaN stands for what does not exist.
template <typename Result>
void add_quantities(py::class_<Result> &type) {
  add_answers(type);
  const auto add = [&](const char *name, const char *doc, Part part, const Number &number) {
    const auto item = [number](const Response &r, std::size_t wave, std::size_t) {
      return number(r, wave);
    };
    type.def_property_readonly(
        name, [=](const Result &answer) { return table(answer, part, item); }, doc);
  };
  const auto add_power = [&](const char *name, const char *doc,
                             double (*term)(const PowerBudget &)) {
    add(name, doc, fetch<&Response::power, &ScatteringSolution::power>,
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
  add("reflectance", "Of the bare layers, of a grating in all its orders, or of a beam.",
      fetch<&Response::reflectance, &ScatteringSolution::reflectance>,
      [](const Response &r, std::size_t wave) { return r.reflectance[wave].value_or(NAN); });
  add("transmittance", "Likewise, into the opposite half-space.",
      fetch<&Response::transmittance, &ScatteringSolution::transmittance>,
      [](const Response &r, std::size_t wave) { return r.transmittance[wave].value_or(NAN); });
  add("purcell_factor", "A source's power over that in its own material alone.",
      fetch<&Response::purcell_factor, &ScatteringSolution::purcell_factor>,
      [](const Response &r, std::size_t wave) { return r.purcell_factor[wave].value_or(NAN); });
  type.def(
      "efficiency",
      [](const Result &answer, const std::string &side, int n) {
        if (answer.scene.period == 0)
          throw InputError("only a grating has orders, and the scene has no period");
        return table(
            answer,
            [](const Scene &, const ScatteringSolution &s, Response &r,
               std::vector<std::string> &) {
              r.orders = s.orders();
              r.transmittance = s.transmittance();
            },
            [n, is_up = choice(side, {"up", "down"}, "the side") ==
                        0](const Response &r, std::size_t wave, std::size_t) {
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

template <typename Budget>
py::array_t<double> guided_powers(const Budget &budget) {
  return array({py::ssize_t(budget.guided.size()), 2}, [&](std::size_t i) {
    return i % 2 == 0 ? budget.guided[i / 2].left : budget.guided[i / 2].right;
  });
}

void bind_parts_of_results(py::module_ &module) {
  bind_fields(module);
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
      .def_property_readonly("guided", &guided_powers<PowerBudget>,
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
      .def("plot", method("layerwave._plots", plotter),
           "Draws it on Matplotlib axes, by default the current ones, and returns them.")
      .def("save", method("layerwave._files", "save"),
           "Writes its arrays to a .npz file, for `load`.");
}

void bind_solution(py::module_ &module) {
  auto type = answer_class<Solved>(
      module, "Solution", "The result at one frequency. The first axis of its arrays is the wave.",
      "solution");
  add_quantities(type);
  const auto pattern = [](auto kept, auto function) {
    return [=](const Solved &answer, const py::object &angles) {
      const Array<double> degrees = reals(angles, "angles");
      const auto values =
          answer.kept && degrees.items == answer.scene.far_field_angles
              ? (*answer.kept).*kept
              : unlocked([&] { return (answer.solution().*function)(degrees.items); });
      return array(joined({std::ssize(answer.scene.waves)}, degrees.shape), [&](std::size_t i) {
        return values[i / degrees.items.size()][i % degrees.items.size()];
      });
    };
  };
  type.def(
          "fields",
          [](const Solved &answer, const py::object &where, bool gradients,
             std::optional<bool> vectors) {
            const Scene &scene = answer.scene;
            const Array<Point> at = points(where, "points");
            const bool needs_gradients = gradients || vectors.value_or(scene.vector_fields);
            const auto samples =
                answer.kept && at.items == scene.probes &&
                        needs_gradients == (scene.gradients || scene.vector_fields)
                    ? answer.kept->probes
                    : unlocked([&] { return answer.solution().fields(at.items, needs_gradients); });
            std::vector<std::optional<double>> through(scene.waves.size());
            if (!internal::is_light(internal::physics_of(scene)) &&
                internal::physics_of(scene) != Physics::wavenumbers)
              through =
                  response_of(answer,
                              fetch<&Response::transmittance, &ScatteringSolution::transmittance>)
                      .transmittance;
            return fields_of(scene, joined({std::ssize(scene.waves)}, at.shape), gradients,
                             vectors.value_or(scene.vector_fields),
                             [&, n = at.items.size()](std::size_t i) {
                               return Reading{samples[i / n][i % n], scene, i / n, through[i / n]};
                             });
          },
          "points"_a, "gradients"_a = false, "vectors"_a = py::none(),
          "For points of the shape (..., 2), arrays of the shape (waves, ...). By default it has "
          "vectors if the scene has `vector_fields`.")
      .def("far_field", pattern(&Response::far_field, &ScatteringSolution::far_field), "angles"_a,
           "A in scattered ~ A exp(ikr)/sqrt(r), toward these degrees.")
      .def("total_far_field",
           pattern(&Response::total_far_field, &ScatteringSolution::total_far_field), "angles"_a,
           "The same with what a source or a dipole radiates by itself.")
      .def(
          "flux",
          [](const Solved &answer, const py::object &vertices) {
            const std::vector<Point> line = point_list(vertices, "vertices");
            return array(unlocked([&] { return answer.solution().flux(line); }));
          },
          "vertices"_a, "For each wave, the power that crosses a polyline toward its right.")
      .def_property_readonly(
          "power",
          [](const Solved &answer) {
            return response_of(answer, fetch<&Response::power, &ScatteringSolution::power>).power;
          },
          "The budget of each wave.")
      .def_property_readonly(
          "shares", [](const Solved &answer) { return response_of(answer, fetch_shares).shares; },
          "Where the power of each wave ends; None where it is infinite.")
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
  const auto pattern = [](auto member) {
    return [member](const Swept &answer) {
      return table(
          answer, nullptr,
          [&](const Response &r, std::size_t wave, std::size_t i) { return (r.*member)[wave][i]; },
          {std::ssize(answer.scene.far_field_angles)});
    };
  };
  type.def_property_readonly(
          "fields",
          [shape](const Swept &answer) {
            const std::size_t n = answer.scene.probes.size(), n_waves = answer.scene.waves.size();
            Scene single = answer.scene.at({});
            return fields_of(single, shape(answer, n), single.gradients, single.vector_fields,
                             [&](std::size_t i) {
                               const Response &response = answer.result.responses[i / n / n_waves];
                               const std::size_t wave = i / n % n_waves;
                               single.frequency = answer.scene.sweep[i / n / n_waves];
                               return Reading{response.probes[wave][i % n], single, wave,
                                              response.transmittance[wave]};
                             });
          },
          "At the scene's probes.")
      .def_property_readonly("far_field", pattern(&Response::far_field),
                             "At the scene's far-field angles.")
      .def_property_readonly("total_far_field", pattern(&Response::total_far_field),
                             "The same with what a source or a dipole radiates by itself.")
      .def_property_readonly("shares", each([](const Response &r) { return r.shares; }),
                             "For each frequency, where the power of each wave ends.")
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
  const auto vector = [shape](auto member) {
    return [=](const Recorded &answer) -> py::object {
      const std::size_t n = answer.result.times.size();
      if (!answer.scene.vector_fields)
        return py::none();
      return array(joined(shape(answer, n), {2}), [&](std::size_t i) {
        return (answer.result.traces[i / 2 / n].*member)[i % 2][i / 2 % n];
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
            return array(shape(answer, 2), [&](std::size_t i) {
              return answer.result.traces[i / 2].receiver[i % 2];
            });
          },
          "The probes, the moving receivers and the paired ones, of the shape (waves, receivers, "
          "2).")
      .def_property_readonly("scattered", field(&Recording::Trace::scattered),
                             "The total field less that without obstacles.")
      .def_property_readonly("total", field(&Recording::Trace::total), "The physical field.")
      .def_property_readonly(
          "total_vector", vector(&Recording::Trace::total_vector),
          "With `vector_fields`, along a last axis of two: Z0 H in TE, E in TM, or the velocity.")
      .def_property_readonly("scattered_vector", vector(&Recording::Trace::scattered_vector),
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
  bind_levels(module);
}

} // namespace layerwave::python
