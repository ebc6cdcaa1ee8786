#include "sweep/response.h"

#include "api/conversions.h"
#include "problem/illumination.h"
#include "problem/limits.h"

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

Response respond(const Scene &scene, const ScatteringSolution &solution,
                 std::vector<std::string> &warnings) {
  Response response;
  response.reflectance = solution.reflectance();
  response.transmittance = solution.transmittance();
  if (scene.period != 0 && std::ranges::count(response.transmittance, std::optional<double>()) > 0)
    warnings.emplace_back(
        "no transmittance: the flux between two lossy layers is too singular at a "
        "corner; round the corner, or loosen the tolerance");
  response.purcell_factor.resize(solution.n_waves());
  if (scene.period != 0)
    response.orders = solution.orders();
  if (!scene.probes.empty())
    response.probes = solution.fields(scene.probes, scene.gradients);
  if (!scene.far_field_angles.empty())
    response.far_field = solution.far_field(scene.far_field_angles);
  attempt("power budget", warnings, [&] { response.power = solution.power(); });
  attempt("Purcell factor", warnings, [&] { response.purcell_factor = solution.purcell_factor(); });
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
      n_directions(highest.far_field_angles.size()), has_gradients(highest.gradients) {
  const Medium medium = with_grooves(highest);
  wavenumber = smallest_wavenumber(medium);
  if (with_witnesses)
    witnesses = choose_witnesses(geometry, wavenumber);
  for (const auto *points : {&highest.probes, &std::as_const(witnesses)})
    for (const dealii::Point<2> &point : *points) {
      about({Subject::probe, places.size()}, [&] { locate(medium, point); });
      places.push_back(Solutions::blank(geometry, geometry.locate({point[0], point[1]})));
    }
}

template <typename Visit>
void ResponseList::traverse(Response &response, const Visit &visit) const {
  for (std::size_t wave = 0; wave < n_waves; ++wave) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      ScatteringSolution::Sample &sample = response.probes[wave][i];
      const bool is_witness = i + witnesses.size() >= places.size();
      visit(sample.scattered, wave, is_witness ? witness : scattered);
      if (!is_witness)
        visit(sample.total, wave, total);
      for (unsigned int axis = 0; axis < 2 && has_gradients && !is_witness; ++axis) {
        visit(sample.scattered_gradient[axis], wave, gradient);
        visit(sample.total_gradient[axis], wave, gradient);
      }
    }
    for (std::size_t i = 0; i < n_directions; ++i)
      visit(response.far_field[wave][i], wave, far_field);
    for (std::size_t i = 0; !response.orders.empty() && i < response.orders[wave].size(); ++i)
      visit(response.orders[wave][i].amplitude, wave, order);
    if (!response.orders.empty())
      visit(response.transmittance[wave], wave, order);
    visit(response.purcell_factor[wave], wave, alone);
    PowerBudget &budget = response.power[wave];
    for (double *number : {&budget.extinction, &budget.scattered})
      visit(*number, wave, power);
    for (std::optional<double> *number : {&budget.up, &budget.down, &budget.dissipated})
      visit(*number, wave, power);
    for (double &number : budget.absorbed)
      visit(number, wave, power);
    for (PowerBudget::Guided &mode : budget.guided) {
      visit(mode.propagation_constant, wave, alone);
      visit(mode.left, wave, power);
      visit(mode.right, wave, power);
    }
  }
}

Response ResponseList::blank(std::size_t length, const Orders &orders) const {
  Response response{.orders = orders};
  response.probes.assign(n_waves, places);
  response.far_field.assign(n_waves, std::vector(n_directions, nan));
  response.power.assign(
      n_waves,
      {.extinction = NAN, .scattered = NAN, .absorbed = std::vector<double>(n_obstacles, NAN)});
  response.reflectance = response.transmittance = response.purcell_factor =
      std::vector<std::optional<double>>(n_waves);
  // What the length leaves is for the guided modes.
  std::size_t n = 0;
  traverse(response, [&](auto &, std::size_t, Kind) { ++n; });
  for (PowerBudget &budget : response.power)
    budget.guided.resize((std::max(length, n) - n) / (3 * n_waves));
  return response;
}

std::vector<Complex> ResponseList::numbers(const Scene &single,
                                           const ScatteringSolution &solution) const {
  Scene watched = single;
  watched.probes.insert(watched.probes.end(), witnesses.begin(), witnesses.end());
  std::vector<std::string> ignored;
  Response response = respond(watched, solution, ignored);
  if (response.power.empty())
    response.power = blank(0, {}).power;
  // Without loss it follows from the orders, and would only raise the degree of a fit.
  for (std::size_t wave = 0; wave < response.orders.size(); ++wave)
    if (!transmits_into_loss(single.medium(),
                             degrees_on_grating(illumination_of(single.waves[wave]))))
      response.transmittance[wave].reset();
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
  const auto n_orders = [&](std::size_t wave) { return orders.empty() ? 0 : orders[wave].size(); };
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
  }
  std::vector<double> errors;
  traverse(model, [&](auto &, std::size_t wave, Kind kind) {
    const double size = std::abs(numbers[errors.size()]);
    errors.push_back(
        std::max({tolerance * (kind == alone ? size : scales[wave][kind]), 1e-13 * size, 1e-100}));
  });
  return {std::move(numbers), std::move(errors)};
}

Response ResponseList::response(const std::vector<Complex> &numbers, const Orders &orders) const {
  Response response = blank(numbers.size(), orders);
  std::size_t i = 0;
  if (!numbers.empty())
    traverse(response, [&](auto &number, std::size_t, Kind) { set(number, numbers[i++]); });
  for (std::vector<DiffractionOrder> &list : response.orders)
    for (DiffractionOrder &one : list) {
      one.amplitude = numbers.empty() ? nan : one.amplitude;
      one.efficiency *= std::norm(one.amplitude);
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
