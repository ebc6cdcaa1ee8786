#include "sweep/response.h"

#include "api/conversions.h"
#include "medium/specular.h"
#include "medium/transverse_medium.h"
#include "problem/limits.h"
#include "problem/third_axis.h"

#include <utility>

namespace layerwave::internal {
namespace {

constexpr Complex nan(std::numeric_limits<double>::quiet_NaN(),
                      std::numeric_limits<double>::quiet_NaN());

/// A few for each body, by turns outside and inside, and within the reach of an evanescent field.
std::vector<dealii::Point<2>> choose_witnesses(const Geometry &geometry, double wavenumber) {
  std::vector<std::vector<const Edge *>> edges(geometry.bodies.size());
  for (const Edge &edge : geometry.edges)
    edges[edge.body].push_back(&edge);
  const std::size_t n = std::clamp<std::size_t>(32 / std::max<std::size_t>(edges.size(), 1), 2, 8);
  std::vector<dealii::Point<2>> points;
  for (const std::vector<const Edge *> &own : edges)
    for (std::size_t i = 0; i < n && !own.empty(); ++i) {
      // Steps by the golden ratio avoid the nodes of any symmetric mode.
      const double place = own.size() * std::fmod(0.1 + (i + points.size()) * 0.30901699, 1);
      const Edge &edge = *own[std::size_t(place)];
      const double t = 1.6 * std::fmod(place, 1) - 0.8;
      const double side = i % 2 == 1 && (edge.inside || edge.is_screen) ? -1 : 1;
      const Complex z =
          edge.panel.at(t).rounded() +
          side * std::min(edge.panel.length() / 5, 1 / wavenumber) * edge.panel.normal(t);
      if (geometry.strata.contains(z.imag()))
        points.emplace_back(z.real(), z.imag());
    }
  return points;
}

template <typename Kind>
bool has_wave(const Scene &scene) {
  return std::ranges::any_of(scene.waves, [](const IncidentWave &wave) {
    return std::holds_alternative<Kind>(illumination_of(wave).kind);
  });
}

template <typename Number>
Complex get(const Number &number) {
  return number;
}
Complex get(const std::optional<double> &number) {
  return number ? Complex(*number) : nan;
}
void set(Complex &number, Complex value) {
  number = value;
}
void set(double &number, Complex value) {
  number = value.real();
}
void set(std::optional<double> &number, Complex value) {
  number = std::isnan(value.real()) ? std::nullopt : std::optional(value.real());
}

} // namespace

void measure(const Scene &scene, const ScatteringSolution &solution, Response &response,
             std::vector<std::string> &warnings) {
  response.ports.assign(solution.n_waves(),
                        std::vector<PortAmplitude>(scene.ports.size(), {nan, nan}));
  attempt("amplitudes at the ports", warnings,
          [&] { response.ports = solution.ports(scene.ports); });
  response.incident_power = scene.flux_lines.empty() ? std::vector<double>(solution.n_waves(), NAN)
                                                     : solution.incident_power();
  response.fluxes.resize(solution.n_waves());
  for (const FluxLine &line : scene.flux_lines)
    for (std::size_t wave = 0; const double power : solution.flux(line.vertices))
      response.fluxes[wave++].push_back(power);
}

void take_samples(const Scene &scene, const ScatteringSolution &solution, Response &response) {
  if (scene.period != 0)
    response.orders = solution.orders();
  if (!scene.probes.empty())
    response.probes = solution.fields_in_space(Solutions::probes_of(scene),
                                               scene.gradients || scene.vector_fields);
  if (!scene.far_field_angles.empty()) {
    response.far_field = solution.far_field(scene.far_field_angles);
    response.total_far_field =
        Solutions::with_direct_waves(solution, scene.far_field_angles, response.far_field);
    if (physics_of(scene) == Physics::vector) {
      response.far_field_p = solution.far_field_p(scene.far_field_angles);
      response.total_far_field_p =
          Solutions::with_direct_waves(solution, scene.far_field_angles, response.far_field_p, 1);
    }
  }
}

std::vector<DiffractionOrder> unit_orders(const Scene &scene, const Medium &medium,
                                          std::size_t wave) {
  degrees_on_grating(illumination_of(scene.waves[wave]));
  const Slant slant = slant_of(illumination_of(scene.waves[wave]), medium);
  const Medium seen = transverse_medium(medium, slant.kz);
  return in_space(travelling_orders(seen, scene.period, slant.degrees(), slant.wave.jones), seen,
                  slant.kz.real());
}

void complete_plane_wave(Response &response, const Scene &scene, const Medium &medium,
                         std::size_t wave) {
  const Illumination &sent = illumination_of(scene.waves[wave]);
  const auto *plane = std::get_if<Illumination::Plane>(&sent.kind);
  if (plane == nullptr)
    return;
  const std::vector<DiffractionOrder> orders =
      scene.period == 0 ? std::vector<DiffractionOrder>() : response.orders[wave];
  const Slant slant = slant_of(sent, medium);
  response.specular[wave] =
      specular_of(transverse_medium(medium, slant.kz), slant.degrees(), orders, slant.wave.jones);
  if (scene.period == 0)
    return;
  const auto [back, through] = reflected_and_transmitted(orders, plane->degrees);
  response.reflectance[wave] = back;
  if (!transmits_into_loss(medium, plane->degrees))
    response.transmittance[wave] = through;
}

Response respond(const Scene &scene, const ScatteringSolution &solution,
                 std::vector<std::string> &warnings) {
  Response response;
  response.reflectance = response.transmittance =
      std::vector<std::optional<double>>(solution.n_waves());
  response.shares.resize(solution.n_waves());
  attempt("shares of the power", warnings, [&] {
    if (wants_shares(scene)) {
      response.shares = solution.shares();
      Solutions::add_doubts_about_shares(solution, warnings);
    }
    if (wants_shares(scene) || !has_wave<Illumination::Focused>(scene)) {
      response.reflectance = solution.reflectance();
      response.transmittance = solution.transmittance();
    }
  });
  response.specular = solution.specular();
  measure(scene, solution, response, warnings);
  if (scene.period != 0 && std::ranges::count(response.transmittance, std::optional<double>()) > 0)
    warnings.emplace_back(
        "no transmittance: the flux between two lossy layers is too singular at a "
        "corner; round the corner, or loosen the tolerance");
  response.purcell_factor.resize(solution.n_waves());
  take_samples(scene, solution, response);
  attempt("power budget", warnings, [&] { response.power = solution.power(); });
  // Beside obstacles it is an integral of its own, which only an emitter of light gets unasked.
  if (!is_in_space(scene) || wants_shares(scene) || scene.obstacles.empty() ||
      physics_of(scene) == Physics::vector)
    attempt("Purcell factor", warnings,
            [&] { response.purcell_factor = solution.purcell_factor(); });
  return response;
}

void attempt(const char *what, std::vector<std::string> &warnings,
             const std::function<void()> &action) {
  try {
    action();
  } catch (const AccuracyError &error) {
    if (error.subject.kind == Subject::power)
      throw;
    warnings.push_back(message("no ", what, ": ", error.what()));
  } catch (const InputError &error) {
    warnings.push_back(message("no ", what, ": ", error.what()));
  }
}

ResponseList::ResponseList(const Scene &highest, const Geometry &geometry, bool with_witnesses)
    : n_waves(highest.waves.size()), n_obstacles(highest.obstacles.size()),
      n_directions(highest.far_field_angles.size()), n_layers(highest.layers.size()),
      n_ports(highest.ports.size()), n_lines(highest.flux_lines.size()),
      has_gradients(highest.gradients),
      has_fluxes(highest.vector_fields && physics_of(highest) != Physics::vector),
      has_sources(has_wave<Illumination::Point>(highest)), is_line(is_incoherent(highest)),
      has_shares(wants_shares(highest) &&
                 (highest.period != 0 || highest.obstacles.empty() || has_sources ||
                  has_wave<Illumination::Focused>(highest) ||
                  has_wave<Illumination::Guided>(highest))),
      is_vector(physics_of(highest) == Physics::vector) {
  const Medium medium = with_grooves(highest);
  wavenumber = smallest_wavenumber(medium);
  // Along z a resonance of the cross-section is a cut-off, which the results show from afar.
  if (with_witnesses && !is_in_space(highest))
    witnesses = choose_witnesses(geometry, wavenumber);
  for (const auto *points : {&highest.probes, &std::as_const(witnesses)})
    for (const dealii::Point<2> &point : *points) {
      about({Subject::probe, places.size()}, [&] { locate(medium, point); });
      places.push_back(Solutions::blank(geometry, geometry.locate({point[0], point[1]})));
    }
}

template <typename Visit>
void ResponseList::traverse_fields(Response &response, std::size_t wave, const Visit &visit) const {
  for (std::size_t i = 0; i < places.size(); ++i) {
    ScatteringSolution::Sample &sample = response.probes[wave][i];
    const bool is_witness = i + witnesses.size() >= places.size();
    visit(sample.scattered, is_witness ? witness : scattered);
    if (is_witness && is_vector)
      visit(sample.scattered_vectors[5], witness);
    if (is_witness)
      continue;
    for (unsigned int c = 0; c < 6 && is_vector; ++c) {
      visit(sample.scattered_vectors[c], c < 3 ? scattered : flux);
      visit(sample.total_vectors[c], c < 3 ? total : flux);
    }
    visit(sample.total, total);
    for (unsigned int axis = 0; axis < 2 && has_gradients; ++axis) {
      visit(sample.scattered_gradient[axis], gradient);
      visit(sample.total_gradient[axis], gradient);
    }
    if (is_line)
      visit(sample.incoherent_background, total);
    for (Complex *slope : {&sample.scattered_dz, &sample.total_dz})
      if (has_gradients)
        visit(*slope, gradient);
    for (unsigned int axis = 0; axis < 3 && has_fluxes; ++axis) {
      visit(sample.scattered_flux[axis], flux);
      visit(sample.total_flux[axis], flux);
    }
  }
  for (std::size_t i = 0; i < n_directions; ++i) {
    visit(response.far_field[wave][i], far_field);
    if (has_sources)
      visit(response.total_far_field[wave][i], pattern);
    if (is_vector)
      visit(response.far_field_p[wave][i], far_field);
    if (is_vector && has_sources)
      visit(response.total_far_field_p[wave][i], pattern);
  }
  for (std::size_t i = 0; !response.orders.empty() && i < response.orders[wave].size(); ++i) {
    visit(response.orders[wave][i].amplitude, order);
    if (is_vector)
      visit(response.orders[wave][i].amplitude_p, order);
  }
  for (PortAmplitude &one : response.ports[wave]) {
    visit(one.effective_index, alone);
    visit(one.amplitude, port);
  }
}

template <typename Visit>
void ResponseList::traverse_powers(Response &response, std::size_t wave, const Visit &visit) const {
  const auto visit_modes = [&](std::vector<PowerBudget::Guided> &modes, Kind kind) {
    for (PowerBudget::Guided &mode : modes) {
      visit(mode.propagation_constant, alone);
      visit(mode.left, kind);
      visit(mode.right, kind);
    }
  };
  if (!response.orders.empty())
    visit(response.transmittance[wave], order);
  visit(response.purcell_factor[wave], alone);
  PowerBudget &budget = response.power[wave];
  for (double *number : {&budget.extinction, &budget.scattered})
    visit(*number, power);
  for (std::optional<double> *number : {&budget.up, &budget.down, &budget.dissipated})
    visit(*number, power);
  for (double &number : budget.absorbed)
    visit(number, power);
  visit_modes(budget.guided, power);
  visit(response.incident_power[wave], line);
  for (double &number : response.fluxes[wave])
    visit(number, line);
  if (std::optional<PowerShares> &shares = response.shares[wave]; shares && has_shares) {
    visit(shares->incident, alone);
    for (std::optional<double> *number : {&shares->up, &shares->down})
      visit(*number, share);
    for (std::vector<double> *list : {&shares->layers, &shares->obstacles, &shares->sheets})
      for (double &number : *list)
        visit(number, share);
    for (double *number : {&shares->floor, &shares->ceiling, &shares->axial})
      visit(*number, share);
    visit_modes(shares->guided, share);
  }
}

template <typename Visit>
void ResponseList::traverse(Response &response, const Visit &visit) const {
  for (std::size_t wave = 0; wave < n_waves; ++wave) {
    const auto of_wave = [&](auto &number, Kind kind) { visit(number, wave, kind); };
    traverse_fields(response, wave, of_wave);
    traverse_powers(response, wave, of_wave);
  }
}

void ResponseList::make_room(Response &response, std::size_t n_modes) const {
  const auto unknown = [](std::size_t n) { return std::vector<double>(n, NAN); };
  response.power.resize(n_waves,
                        {.extinction = NAN, .scattered = NAN, .absorbed = unknown(n_obstacles)});
  response.shares.resize(n_waves);
  for (std::size_t wave = 0; wave < n_waves; ++wave) {
    response.power[wave].guided.resize(n_modes, {NAN, NAN, NAN});
    if (std::optional<PowerShares> &shares = response.shares[wave]; has_shares) {
      if (!shares)
        shares = {NAN, {},  {}, {}, unknown(n_layers), unknown(n_obstacles), unknown(n_layers - 1),
                  NAN, NAN, {}, NAN};
      shares->guided.resize(n_modes, {NAN, NAN, NAN});
    }
  }
}

Response ResponseList::blank(std::size_t length, const Orders &orders) const {
  Response response{.orders = orders};
  response.probes.assign(n_waves, places);
  response.far_field = response.total_far_field =
      std::vector(n_waves, std::vector(n_directions, nan));
  if (is_vector)
    response.far_field_p = response.total_far_field_p = response.far_field;
  response.reflectance = response.transmittance = response.purcell_factor =
      std::vector<std::optional<double>>(n_waves);
  response.specular.resize(n_waves);
  response.ports.assign(n_waves, std::vector<PortAmplitude>(n_ports, {nan, nan}));
  response.incident_power.assign(n_waves, NAN);
  response.fluxes.assign(n_waves, std::vector<double>(n_lines, NAN));
  make_room(response, 0);
  // What the length leaves is for the guided modes.
  std::size_t n = 0;
  traverse(response, [&](auto &, std::size_t, Kind) { ++n; });
  make_room(response, (std::max(length, n) - n) / ((has_shares ? 6 : 3) * n_waves));
  return response;
}

std::vector<Complex> ResponseList::numbers(const Scene &single,
                                           const ScatteringSolution &solution) const {
  Scene watched = single;
  watched.probes.insert(watched.probes.end(), witnesses.begin(), witnesses.end());
  if (!watched.probes_z.empty())
    watched.probes_z.resize(watched.probes.size());
  std::vector<std::string> ignored;
  Response response = respond(watched, solution, ignored);
  std::size_t n_modes = response.power.empty() ? 0 : response.power[0].guided.size();
  for (const std::optional<PowerShares> &shares : response.shares)
    n_modes = std::max(n_modes, shares ? shares->guided.size() : 0);
  make_room(response, n_modes);
  // Without loss these follow from the orders, and would only raise the degree of a fit.
  for (std::size_t wave = 0; wave < response.orders.size(); ++wave) {
    if (!transmits_into_loss(single.medium(),
                             degrees_on_grating(illumination_of(single.waves[wave]))))
      response.transmittance[wave].reset();
    if (std::optional<PowerShares> &shares = response.shares[wave])
      for (std::optional<double> *radiated : {&shares->up, &shares->down})
        *radiated = radiated->has_value() ? std::optional(0.) : std::nullopt;
  }
  std::vector<Complex> list;
  traverse(response, [&](auto &number, std::size_t, Kind) { list.push_back(get(number)); });
  return list;
}

std::vector<Complex>
ResponseList::numbers(const Scene &single, const Orders &orders,
                      const std::vector<std::optional<ScatteringSolution>> &solutions) const {
  ResponseList one = *this;
  one.n_waves = 1;
  Scene of_one_wave = single;
  std::vector<std::vector<Complex>> parts(n_waves);
  // The waves differ in their orders only.
  const auto n_orders = [&](std::size_t wave) {
    return orders.empty() ? 0 : (is_vector ? 2 : 1) * orders[wave].size();
  };
  std::size_t n_others = 0;
  for (std::size_t wave = 0; wave < n_waves; ++wave)
    if (const std::optional<ScatteringSolution> &solution = solutions[wave]) {
      of_one_wave.waves = {single.waves[wave]};
      parts[wave] = one.numbers(of_one_wave, *solution);
      n_others = std::max(n_others, parts[wave].size() - n_orders(wave));
    }
  std::vector<Complex> list;
  for (std::size_t wave = 0; wave < n_waves && n_others > 0; ++wave) {
    parts[wave].resize(n_others + n_orders(wave), nan);
    list.insert(list.end(), parts[wave].begin(), parts[wave].end());
  }
  return list;
}

Sampler::Sample ResponseList::sample(std::vector<Complex> numbers, const Orders &orders,
                                     double tolerance) const {
  if (numbers.empty())
    return {};
  Response model = blank(numbers.size(), orders);
  std::vector<std::array<double, n_kinds>> scales(n_waves);
  std::size_t i = 0;
  traverse(model, [&](auto &, std::size_t wave, Kind kind) {
    scales[wave][kind] = std::fmax(scales[wave][kind], std::abs(numbers[i++]));
  });
  for (std::array<double, n_kinds> &scale : scales) {
    // A solve's errors follow the field at the boundaries. Outputs that are far smaller, as at a
    // node, have no more digits to interpolate.
    const double least = 1e-3 * scale[witness];
    scale[scattered] = std::max(scale[scattered], least);
    scale[total] = scale[scattered];
    scale[order] = std::max(scale[order], least);
    scale[gradient] = std::max(scale[gradient], least * wavenumber);
    scale[far_field] = std::max(scale[far_field], least / std::sqrt(wavenumber));
    scale[port] = std::max(scale[port], 1e-3);
    scale[share] = 1;
  }
  std::vector<double> errors;
  traverse(model, [&](auto &, std::size_t wave, Kind kind) {
    const double size = std::abs(numbers[errors.size()]);
    errors.push_back(std::max(
        {tolerance * (kind == alone || (is_line && kind == total) ? size : scales[wave][kind]),
         1e-13 * size, 1e-100}));
  });
  return {std::move(numbers), std::move(errors)};
}

Response ResponseList::response(const std::vector<Complex> &numbers, const Orders &orders) const {
  Response response = blank(numbers.size(), orders);
  std::size_t i = 0;
  if (!numbers.empty())
    traverse(response, [&](auto &number, std::size_t, Kind) { set(number, numbers[i++]); });
  for (std::size_t wave = 0; wave < orders.size(); ++wave)
    for (std::size_t j = 0; j < orders[wave].size(); ++j) {
      DiffractionOrder &one = response.orders[wave][j];
      const DiffractionOrder found = std::exchange(one, orders[wave][j]);
      set_amplitudes(one, numbers.empty() ? nan : found.amplitude,
                     numbers.empty() && is_vector ? nan : found.amplitude_p);
    }
  const auto is_absent = [](const PowerBudget::Guided &mode) {
    return std::isnan(mode.propagation_constant);
  };
  for (std::size_t wave = 0; wave < n_waves; ++wave) {
    std::erase_if(response.power[wave].guided, is_absent);
    std::optional<PowerShares> &shares = response.shares[wave];
    if (!shares || std::isnan(shares->incident)) {
      shares.reset();
      continue;
    }
    std::erase_if(shares->guided, is_absent);
    for (std::size_t j = 0; !orders.empty() && j < orders[wave].size(); ++j)
      if (const DiffractionOrder &one = response.orders[wave][j];
          one.is_up ? shares->up : shares->down)
        (one.is_up ? shares->up : shares->down) =
            (one.is_up ? shares->up : shares->down).value_or(0) + one.efficiency;
  }
  for (std::vector<ScatteringSolution::Sample> &samples : response.probes) {
    samples.resize(places.size() - witnesses.size());
    samples.shrink_to_fit();
  }
  if (std::ranges::all_of(response.power, [](const PowerBudget &budget) {
        return std::isnan(budget.extinction) && !budget.up && !budget.down && !budget.dissipated;
      }))
    response.power.clear();
  return response;
}

} // namespace layerwave::internal
