// Solutions and spectra, as arrays.
#include "conversions.h"

#include "api/solutions.h"
#include "problem/constants.h"
#include "sweep/response.h"

#include <numeric>

namespace layerwave::python {
namespace {

using Swept = Answer<Spectrum>;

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

/// The place of each item in a list, to which those that it lacks are added, unless it is closed.
template <typename Item>
std::vector<std::size_t> places_in(std::vector<Item> &list, const std::vector<Item> &items,
                                   bool is_closed) {
  std::vector<std::size_t> places;
  // They are asked for in the same order each time.
  auto next = list.begin();
  for (const Item &item : items) {
    next = next != list.end() && *next == item ? next : std::ranges::find(list, item);
    if (next == list.end())
      next = is_closed ? throw InputError("the function asks for other points or angles each time")
                       : list.insert(next, item);
    places.push_back(next++ - list.begin());
  }
  return places;
}

/// [wave][place]
template <typename Item>
std::vector<std::vector<Item>> picked(const std::vector<std::vector<Item>> &all,
                                      const std::vector<std::size_t> &places) {
  std::vector<std::vector<Item>> some(all.size());
  for (std::size_t wave = 0; wave < all.size(); ++wave)
    for (const std::size_t i : places)
      some[wave].push_back(all[wave].at(i));
  return some;
}

std::vector<std::vector<ScatteringSolution::Sample>>
samples_at(const Solved &answer, const std::vector<dealii::Point<3>> &places, bool gradients) {
  const Scene &scene = answer.scene;
  if (const auto &asked = answer.asked) {
    asked->gradients = asked->gradients || gradients;
    const std::vector<std::size_t> own = places_in(asked->points, places, answer.kept.has_value());
    if (answer.kept)
      return picked(answer.kept->probes, own);
  }
  return answer.kept && places == internal::Solutions::probes_of(scene) &&
                 gradients == (scene.gradients || scene.vector_fields)
             ? answer.kept->probes
             : unlocked([&] { return answer.solution().fields_in_space(places, gradients); });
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
  for (const auto &[name, member] :
       {std::pair("r_p", &Specular::reflection_p), std::pair("t_p", &Specular::transmission_p)})
    add(name, "In a vector scene `r` and `t` are the s parts of E, and this is the p part.",
        fetch<&Response::specular, &ScatteringSolution::specular>,
        [member = member](const Response &r, std::size_t wave, std::size_t) {
          return r.specular[wave].*member;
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

void bind_solution(py::module_ &module) {
  auto type = answer_class<Solved>(
      module, "Solution", "The result at one frequency. The first axis of its arrays is the wave.",
      "solution");
  add_quantities(type);
  const auto pattern = [](auto kept, auto function) {
    return [=](const Solved &answer, const py::object &angles) {
      const Array<double> degrees = reals(angles, "angles");
      std::vector<std::size_t> own;
      if (answer.asked)
        own = places_in(answer.asked->angles, degrees.items, answer.kept.has_value());
      const auto values =
          answer.kept && answer.asked ? picked((*answer.kept).*kept, own)
          : answer.kept && degrees.items == answer.scene.far_field_angles &&
                  !((*answer.kept).*kept).empty()
              ? (*answer.kept).*kept
              : unlocked([&] { return std::invoke(function, answer.solution(), degrees.items); });
      return array(joined({std::ssize(answer.scene.waves)}, degrees.shape), [&](std::size_t i) {
        return values[i / degrees.items.size()][i % degrees.items.size()];
      });
    };
  };
  const auto p_part = [](bool is_total) {
    return [is_total](const ScatteringSolution &solution, const std::vector<double> &degrees) {
      return solution.far_field_p(degrees, is_total);
    };
  };
  type.def(
          "fields",
          [](const Solved &answer, const py::object &where, bool gradients,
             std::optional<bool> vectors) {
            const Scene &scene = answer.scene;
            Scene wanted;
            const Array<Point> at = points(where, "points", wanted.probes_z);
            wanted.probes = at.items;
            const auto samples = samples_at(answer, internal::Solutions::probes_of(wanted),
                                            gradients || vectors.value_or(scene.vector_fields));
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
          "For points of the shape (..., 2) or (..., 3), arrays of the shape (waves, ...). By "
          "default it has "
          "vectors if the scene has `vector_fields`.")
      .def("far_field", pattern(&Response::far_field, &ScatteringSolution::far_field), "angles"_a,
           "A in scattered ~ A exp(ikr)/sqrt(r), toward these degrees.")
      .def("total_far_field",
           pattern(&Response::total_far_field, &ScatteringSolution::total_far_field), "angles"_a,
           "The same with what a source or a dipole radiates by itself.")
      .def("far_field_p", pattern(&Response::far_field_p, p_part(false)), "angles"_a,
           "In a vector scene `far_field` is the s part of E, and this is the p part.")
      .def("total_far_field_p", pattern(&Response::total_far_field_p, p_part(true)), "angles"_a,
           "Likewise for `total_far_field`.")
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
      return table(answer, nullptr,
                   [&](const Response &r, std::size_t wave, std::size_t i) {
                     return (r.*member).empty() ? Complex(NAN, NAN) : (r.*member)[wave][i];
                   },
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
      .def_property_readonly(
          "far_field_p", pattern(&Response::far_field_p),
          "In a vector scene `far_field` is the s part of E, and this the p part.")
      .def_property_readonly("total_far_field_p", pattern(&Response::total_far_field_p),
                             "Likewise for `total_far_field`.")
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

} // namespace

const ScatteringSolution &Solved::solution() const {
  if (asked && kept)
    throw InputError("these results have only the linear parts of a solution");
  const std::lock_guard lock(densities->mutex);
  return densities->solution ? *densities->solution : densities->solution.emplace(scene.solve());
}

void bind_results(py::module_ &module) {
  bind_fields(module);
  bind_budgets(module);
  bind_solution(module);
  bind_spectrum(module);
  bind_recording(module);
  bind_levels(module);
}

} // namespace layerwave::python
