// From the internal state of a solution to its public results.
#include "api/conversions.h"
#include "api/solutions.h"
#include "medium/modes.h"
#include "medium/specular.h"
#include "scattering/emission.h"
#include "scattering/flux_lines.h"
#include "scattering/ports.h"
#include "scattering/power.h"
#include "scattering/radiation.h"
#include "scattering/relief_fluxes.h"
#include "scattering/shares.h"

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
    std::vector<Complex> unknowns = state.at_nodes(density, wave);
    for (Complex &unknown : unknowns)
      unknown *= state.backgrounds[wave].amplitude;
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

/// The reflectance (0) or the transmittance (1) of a wave, or NaN.
double passed_share(const SolutionState &state, std::size_t wave, unsigned int which) {
  const internal::Background &background = state.backgrounds[wave];
  const Medium &medium = state.layout->medium();
  const double degrees =
      background.beam ? background.beam->degrees() : background.degrees.value_or(0);
  if (!background.beam && !state.layout->is_periodic[0])
    return (which == 0 ? background.reflectance : background.transmittance).value_or(NAN);
  if (!background.beam && (which == 0 || !internal::transmits_into_loss(medium, degrees)))
    return internal::reflected_and_transmitted(state.orders, degrees)[which];
  const auto [shares, is_closed] = internal::power_shares(state)[wave];
  return shares && (is_closed || !background.beam)
             ? internal::reflected_and_transmitted(*shares, medium, degrees)[which]
             : NAN;
}

/// of(state, wave) for each wave of each state.
template <typename Function>
auto each_wave(const std::vector<std::shared_ptr<const SolutionState>> &states,
               const Function &of) {
  return joined(states, [&](const SolutionState &state) {
    std::vector<decltype(of(state, 0))> list;
    for (std::size_t wave = 0; wave < state.n_waves(); ++wave)
      list.push_back(of(state, wave));
    return list;
  });
}

std::optional<double> unless_nan(double number) {
  return std::isnan(number) ? std::nullopt : std::optional(number);
}

/// For a source that is not a unit one.
PowerBudget scaled(PowerBudget budget, double factor) {
  for (std::optional<double> *term : {&budget.up, &budget.down, &budget.dissipated})
    *term = unless_nan(factor * term->value_or(NAN));
  for (double &term : budget.absorbed)
    term *= factor;
  for (PowerBudget::Guided &mode : budget.guided)
    mode = {mode.propagation_constant, factor * mode.left, factor * mode.right};
  budget.extinction *= factor;
  budget.scattered *= factor;
  return budget;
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
      const Complex amplitude = state.backgrounds[v / points.size()].amplitude;
      sample.total = amplitude * values[v].total.value;
      sample.scattered = amplitude * values[v].scattered.value;
      if (gradients) {
        const auto [of_scattered, of_total] = state.fluxes(values[v], locations[v % points.size()]);
        sample.total_gradient = amplitude * internal::to_tensor(values[v].total.gradient);
        sample.scattered_gradient = amplitude * internal::to_tensor(values[v].scattered.gradient);
        sample.total_flux = amplitude * internal::to_tensor(of_total);
        sample.scattered_flux = amplitude * internal::to_tensor(of_scattered);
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
    by_wave[i % n_waves()].push_back(states[0]->backgrounds[i % n_waves()].amplitude *
                                     amplitudes[i]);
  return by_wave;
}

std::vector<std::vector<Complex>>
ScatteringSolution::total_far_field(const std::vector<double> &degrees) const {
  return internal::Solutions::with_direct_waves(*this, degrees, far_field(degrees));
}

std::vector<std::vector<Complex>>
internal::Solutions::with_direct_waves(const ScatteringSolution &solution,
                                       const std::vector<double> &degrees,
                                       std::vector<std::vector<Complex>> amplitudes) {
  const SolutionState &state = *solution.states[0];
  for_each_index(degrees.size(), [&](std::size_t i) {
    const OutgoingWave outgoing = state.regions[0].kernel->far_field(degrees[i]);
    for (std::size_t wave = 0; wave < amplitudes.size(); ++wave)
      if (const Background &source = state.backgrounds[wave]; !source.site)
        amplitudes[wave][i] = {NAN, NAN};
      else if (source.origin)
        amplitudes[wave][i] +=
            source.amplitude * source.sent_from(*source.origin, state.layout->medium(), outgoing);
  });
  return amplitudes;
}

std::vector<PowerBudget> ScatteringSolution::power() const {
  return joined(states, [](const SolutionState &state) {
    std::vector<PowerBudget> budgets = state.budgets.empty() && state.n_waves() > 0
                                           ? internal::power_budgets(state)
                                           : state.budgets;
    for (std::size_t wave = 0; wave < budgets.size(); ++wave)
      if (const Complex amplitude = state.backgrounds[wave].amplitude; amplitude != 1.)
        budgets[wave] = scaled(budgets[wave], std::norm(amplitude));
    return budgets;
  });
}

std::vector<double> ScatteringSolution::incident_power() const {
  return each_wave(states, [](const SolutionState &state, std::size_t wave) {
    return std::norm(state.backgrounds[wave].amplitude) * internal::incident_power(state, wave);
  });
}

std::vector<std::optional<PowerShares>> ScatteringSolution::shares() const {
  return each_wave(states, [](const SolutionState &state, std::size_t wave) {
    auto [found, is_closed] = internal::power_shares(state)[wave];
    if (found)
      found->incident *= std::norm(state.backgrounds[wave].amplitude);
    return is_closed ? found : std::nullopt;
  });
}

void internal::Solutions::add_doubts_about_shares(const ScatteringSolution &solution,
                                                  std::vector<std::string> &warnings) {
  for (const auto &state : solution.states)
    for (std::size_t wave = 0; wave < state->n_waves(); ++wave)
      if (const auto &[shares, is_closed] = power_shares(*state)[wave]; shares && !is_closed) {
        warnings.push_back(message(
            "no shares of the power for incident wave ", state->backgrounds[wave].number, ": ",
            shares->imbalance
                ? "their sum misses 1 by " + brief(*shares->imbalance) + "; try a tighter tolerance"
                : "the flux between lossy parts is too singular at a corner or a source; round the "
                  "corner, lift the source, or loosen the tolerance"));
        return;
      }
}

std::vector<std::vector<PortAmplitude>>
ScatteringSolution::ports(const std::vector<Port> &places) const {
  const SolutionState &state = *states[0];
  const internal::Layout &layout = *state.layout;
  internal::Solutions::check_ports(*layout.geometry, places);
  std::vector<std::vector<PortAmplitude>> by_wave(n_waves());
  const std::vector<Mode> modes =
      places.empty() ? std::vector<Mode>() : internal::Modes::all(layout.medium());
  for (std::size_t p = 0; p < places.size(); ++p)
    internal::about({Subject::port, p}, [&] {
      state.ranks->require_same(
          internal::Fingerprint(places[p].position, places[p].rightward, places[p].effective_index),
          "ports");
      const Mode &mode =
          internal::Modes::nearest(modes, places[p].effective_index * layout.index_unit());
      const std::vector<Complex> amplitudes = internal::port_amplitudes(state, mode, places[p]);
      for (std::size_t wave = 0; wave < amplitudes.size(); ++wave)
        by_wave[wave].push_back(
            {mode.propagation_constant() / layout.index_unit(), amplitudes[wave]});
    });
  return by_wave;
}

std::vector<double> ScatteringSolution::flux(const std::vector<dealii::Point<2>> &vertices) const {
  states[0]->ranks->require_same(internal::Fingerprint(vertices), "vertices");
  const std::vector<Complex> line =
      internal::Solutions::checked_line(states[0]->layout->room, vertices);
  return joined(states, [&](const SolutionState &state) {
    std::vector<double> powers = internal::polyline_flux(state, line);
    for (std::size_t wave = 0; wave < powers.size(); ++wave)
      powers[wave] *= std::norm(state.backgrounds[wave].amplitude);
    return powers;
  });
}

std::vector<Specular> ScatteringSolution::specular() const {
  return each_wave(states, [](const SolutionState &state, std::size_t wave) {
    return internal::specular_of(state.layout->medium(),
                                 state.backgrounds[wave].degrees.value_or(0), state.orders);
  });
}

std::vector<std::vector<DiffractionOrder>> ScatteringSolution::orders() const {
  return joined(states, [](const SolutionState &state) {
    return std::vector(state.n_waves(), state.orders);
  });
}

std::vector<std::optional<double>> ScatteringSolution::reflectance() const {
  return each_wave(states, [](const SolutionState &state, std::size_t wave) {
    return unless_nan(passed_share(state, wave, 0));
  });
}

std::vector<std::optional<double>> ScatteringSolution::transmittance() const {
  return each_wave(states, [](const SolutionState &state, std::size_t wave) {
    return unless_nan(passed_share(state, wave, 1));
  });
}

std::vector<std::optional<double>> ScatteringSolution::purcell_factor() const {
  return each_wave(states, [](const SolutionState &state, std::size_t wave) {
    return internal::emission(state, wave).value_or(internal::Emission{}).purcell_factor;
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
