// From the internal state of a solution to its public results.
#include "api/conversions.h"
#include "api/solutions.h"
#include "scattering/emission.h"
#include "scattering/power.h"
#include "scattering/radiation.h"
#include "scattering/relief_fluxes.h"
#include "scattering/transmittance.h"

namespace layerwave {
namespace {

using internal::SolutionState;

dealii::Point<2> to_point(Complex z) {
  return {z.real(), z.imag()};
}

void append_traces(std::vector<ScatteringSolution::Trace> &traces,
                   const internal::SolutionState &state, const internal::Density &density) {
  const internal::Element &element = density.element;
  const internal::Body &body = state.layout->bodies()[element.body];
  // The sides of a relief's patch are no boundary, and nor are the flat interfaces and walls in it.
  if ((body.role == internal::Part::stratum && element.faces[0].region == 0) ||
      internal::is_unmoved(*state.layout->geometry, element))
    return;
  // Finer than this, no picture shows.
  if (density.graded && element.panel.length() > 1e-4 * body.box.size()) {
    for (const internal::Density *part : density.parts())
      append_traces(traces, state, *part);
    return;
  }
  ScatteringSolution::Trace &trace = traces.emplace_back();
  trace.obstacle = body.obstacle;
  trace.copy = body.copy;
  trace.start = to_point(element.panel.start().rounded());
  trace.end = to_point(element.panel.end().rounded());
  for (const double t : internal::panel_rule().nodes)
    trace.points.push_back(to_point(element.panel.at(t).rounded()));
  for (std::size_t wave = 0; wave < state.n_waves(); ++wave) {
    const internal::Face &face = element.faces[0];
    const std::vector<Complex> unknowns = state.at_nodes(density, wave);
    const internal::Nodal u = internal::combine(face.own_value, element.n_components,
                                                unknowns.data()),
                          q = internal::combine(face.own_normal, element.n_components,
                                                unknowns.data());
    trace.values.emplace_back(u.begin(), u.end());
    trace.normal_derivatives.emplace_back(q.begin(), q.end());
  }
}

/// The lists that `of` gives for the waves of each state, one after the other.
template <typename Function>
auto joined(const std::vector<std::shared_ptr<const SolutionState>> &states, const Function &of) {
  auto all = of(*states[0]);
  for (const auto &state : std::span(states).subspan(1))
    std::ranges::move(of(*state), std::back_inserter(all));
  return all;
}

/// The reflectance (0) or the transmittance (1) of each wave.
std::vector<std::optional<double>> shares(const SolutionState &state, unsigned int which) {
  std::vector<std::optional<double>> list;
  for (const internal::Background &background : state.backgrounds)
    if (state.layout->is_periodic[0]) {
      const double of_orders =
          internal::reflected_and_transmitted(state.orders, background.degrees.value_or(0))[which];
      const double share =
          which == 0 ? of_orders : internal::absorbed_transmittance(state).value_or(of_orders);
      list.push_back(std::isnan(share) ? std::nullopt : std::optional(share));
    } else
      list.push_back(which == 0 ? background.reflectance : background.transmittance);
  return list;
}

} // namespace

ScatteringSolution::ScatteringSolution(States results, std::vector<std::string> doubts)
    : states(std::move(results)),
      figures{states[0]->n_unknowns,
              states[0]->n_panels,
              0,
              joined(states, [](const SolutionState &state) { return state.iterations; }),
              joined(states, [](const SolutionState &state) { return state.residuals; }),
              joined(states, [](const SolutionState &state) { return state.error_estimates; })},
      remarks(std::move(doubts)) {
  for (const auto &state : states) {
    figures.n_refinements += state->n_refinements;
    figures.setup_seconds += state->setup_seconds;
    figures.solve_seconds += state->solve_seconds;
  }
}

unsigned int ScatteringSolution::n_waves() const {
  return figures.iterations.size();
}

std::vector<std::vector<ScatteringSolution::Sample>>
ScatteringSolution::fields(const std::vector<dealii::Point<2>> &points, bool gradients) const {
  const internal::Layout &layout = *states[0]->layout;
  states[0]->ranks->require_same(internal::Fingerprint(points, gradients), "points");
  // In order, so that the same point is blamed on every run and rank.
  for (std::size_t i = 0; i < points.size(); ++i)
    internal::about({Subject::probe, i}, [&] { internal::locate(layout.room, points[i]); });
  std::vector<internal::Location> locations(points.size());
  internal::for_each_index(points.size(), [&](std::size_t i) {
    locations[i] = layout.geometry->locate({points[i][0], points[i][1]});
  });
  return joined(states, [&](const SolutionState &state) {
    const std::vector<internal::PointField> values = state.fields(locations, gradients);
    std::vector<std::vector<Sample>> samples(state.n_waves(), std::vector<Sample>(points.size()));
    for (std::size_t v = 0; v < values.size(); ++v) {
      Sample &sample = samples[v / points.size()][v % points.size()];
      sample = internal::Solutions::blank(*layout.geometry, locations[v % points.size()]);
      if (sample.impenetrable)
        continue;
      sample.total = values[v].total.value;
      sample.scattered = values[v].scattered.value;
      if (gradients) {
        sample.total_gradient = internal::to_tensor(values[v].total.gradient);
        sample.scattered_gradient = internal::to_tensor(values[v].scattered.gradient);
      }
    }
    return samples;
  });
}

bool ScatteringSolution::has_far_field(double degrees) const {
  return !states[0]->layout->is_periodic[0] &&
         internal::has_far_field(states[0]->layout->medium(), degrees);
}

std::vector<std::vector<Complex>>
ScatteringSolution::far_field(const std::vector<double> &degrees) const {
  states[0]->ranks->require_same(internal::Fingerprint(degrees), "directions");
  const std::vector<Complex> amplitudes = internal::Radiation(*states[0]).far_field(degrees);
  std::vector<std::vector<Complex>> by_wave(n_waves());
  for (std::size_t i = 0; i < amplitudes.size(); ++i)
    by_wave[i % n_waves()].push_back(amplitudes[i]);
  return by_wave;
}

std::vector<PowerBudget> ScatteringSolution::power() const {
  return joined(states, [](const SolutionState &state) {
    return state.budgets.empty() && state.n_waves() > 0 ? internal::power_budgets(state)
                                                        : state.budgets;
  });
}

std::vector<std::vector<DiffractionOrder>> ScatteringSolution::orders() const {
  return joined(states, [](const SolutionState &state) {
    return std::vector(state.n_waves(), state.orders);
  });
}

std::vector<std::optional<double>> ScatteringSolution::reflectance() const {
  return joined(states, [](const SolutionState &state) { return shares(state, 0); });
}

std::vector<std::optional<double>> ScatteringSolution::transmittance() const {
  return joined(states, [](const SolutionState &state) { return shares(state, 1); });
}

std::vector<std::optional<double>> ScatteringSolution::purcell_factor() const {
  return joined(states, [](const SolutionState &state) {
    std::vector<std::optional<double>> factors(state.n_waves());
    for (std::size_t wave = 0; wave < factors.size(); ++wave)
      if (const std::optional<internal::Emission> source = internal::emission(state, wave))
        factors[wave] = source->purcell_factor;
    return factors;
  });
}

const std::vector<std::string> &ScatteringSolution::warnings() const {
  return remarks;
}

std::vector<ScatteringSolution::Trace> ScatteringSolution::traces() const {
  std::vector<Trace> all;
  for (const auto &state : states) {
    std::vector<Trace> pieces;
    for (const internal::Density &density : state->densities)
      append_traces(pieces, *state, density);
    if (all.empty())
      all = std::move(pieces);
    else
      for (std::size_t i = 0; i < all.size(); ++i) {
        all[i].values.push_back(pieces.at(i).values[0]);
        all[i].normal_derivatives.push_back(pieces[i].normal_derivatives[0]);
      }
  }
  return all;
}

} // namespace layerwave
