// From the internal state of a solution to its public results.
#include "api/conversions.h"
#include "api/solutions.h"
#include "medium/modes.h"
#include "medium/specular.h"
#include "problem/third_axis.h"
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
  decltype(of(*states[0])) all;
  for (const auto &state : states)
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

/// of(state, wave) for each wave of each state. Points of space have no states, and get defaults.
template <typename Function>
auto each_wave(const ScatteringSolution &solution, const Function &of) {
  std::vector<std::decay_t<std::invoke_result_t<Function, const SolutionState &, std::size_t>>>
      list;
  for (const auto &state : internal::Solutions::states_of(solution))
    for (std::size_t wave = 0; wave < state->n_waves(); ++wave)
      list.push_back(of(*state, wave));
  list.resize(solution.n_waves());
  return list;
}

void refuse_cut(const char *what) {
  throw InputError(internal::message(
      what,
      " is a cut of the plane, and takes no point of space; ask for the shares of the power"));
}

/// E over the amplitude of a polarisation, in the half-space toward that direction.
Complex electric_part(const SolutionState &state, double degrees, unsigned int polarisation) {
  const Medium &medium = state.layout->medium();
  const unsigned int layer = std::remainder(degrees, 360) < 0 ? medium.n_layers() - 1 : 0;
  return polarisation == 0 ? 1 : 1. / internal::admittance(medium, layer);
}

void refuse_vector(const internal::Layout &layout, const char *what) {
  if (layout.tm)
    throw InputError(internal::message(what, " needs the polarisation TE or TM"));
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
  std::vector<dealii::Point<3>> in_plane;
  in_plane.reserve(points.size());
  for (const dealii::Point<2> &point : points)
    in_plane.emplace_back(point[0], point[1], 0);
  return fields_in_space(in_plane, gradients);
}

std::vector<std::vector<ScatteringSolution::Sample>>
ScatteringSolution::fields_in_space(const std::vector<dealii::Point<3>> &points,
                                    bool gradients) const {
  if (space)
    return space->fields(points, gradients);
  internal::Fingerprint print(gradients);
  for (const dealii::Point<3> &point : points)
    print.add(point[0], point[1], point[2]);
  states[0]->ranks->require_same(print, "points");
  const std::vector<internal::Location> locations = internal::Solutions::locations(*whole, points);
  return joined(states, [&](const SolutionState &state) {
    const std::vector<internal::PointField> values =
        state.fields(locations, gradients || whole->tm);
    const std::size_t n = whole->n_channels();
    std::vector<std::vector<Sample>> samples(state.n_waves(), std::vector<Sample>(points.size()));
    for (std::size_t v = 0; v < values.size() / n; ++v) {
      const std::size_t wave = v / points.size(), i = v % points.size();
      samples[wave][i] = internal::Solutions::sample_of(state, wave, &values[n * v], locations[i],
                                                        points[i][2], gradients);
    }
    return samples;
  });
}

ScatteringSolution::Sample internal::Solutions::sample_of(const SolutionState &state,
                                                          std::size_t wave, const PointField *field,
                                                          const Location &location, double z,
                                                          bool gradients) {
  ScatteringSolution::Sample sample = blank(*state.layout->geometry, location);
  if (sample.impenetrable)
    return sample;
  const Complex rate = imaginary_unit * state.layout->kz,
                amplitude =
                    state.backgrounds[wave].amplitude * (rate == 0. ? 1 : std::exp(rate * z));
  const auto slope = [&](const WaveSample &u) { return with_z(u.gradient, rate * u.value); };
  sample.total = amplitude * field->total.value;
  sample.scattered = amplitude * field->scattered.value;
  if (state.layout->tm) {
    const Medium &layers = state.layout->medium(),
                 &own = state.layout->medium_of(location.region.value_or(0));
    const double y = location.position.rounded().imag();
    const auto vectors = [&](WaveSample PointField::*part, const Medium &medium,
                             unsigned int layer) {
      return vectors_of(field[0].*part, field[1].*part, medium, layer);
    };
    const auto total = vectors(&PointField::total, own, location.layer);
    auto scattered = vectors(&PointField::scattered, own, location.layer);
    // The background has the vectors of its own material.
    for (unsigned int c = 0; c < 6 && location.region != 0U && layers.contains(y); ++c)
      scattered[c] = total[c] - vectors(&PointField::background, layers, layers.layer_at(y))[c];
    for (unsigned int c = 0; c < 6; ++c) {
      sample.total_vectors[c] = amplitude * total[c];
      sample.scattered_vectors[c] = amplitude * scattered[c];
    }
  } else if (gradients)
    set_gradients(sample, *state.layout, location, amplitude,
                  {slope(field->total), slope(field->background), slope(field->scattered)});
  return sample;
}

void internal::Solutions::set_gradients(
    ScatteringSolution::Sample &sample, const Layout &layout, const Location &location,
    Complex amplitude, const std::array<dealii::Tensor<1, 3, Complex>, 3> &slopes) {
  const auto &[total, background, scattered] = slopes;
  const Medium &medium = layout.medium();
  const double y = location.position.rounded().imag();
  const Complex a = layout.material_in(location.region.value_or(0), location.layer).flux_weight,
                host = location.region == 0U || !medium.contains(y)
                           ? a
                           : medium.material(medium.layer_at(y)).flux_weight;
  sample.total_gradient = amplitude * to_tensor({total[0], total[1]});
  sample.scattered_gradient = amplitude * to_tensor({scattered[0], scattered[1]});
  sample.total_dz = amplitude * total[2];
  sample.scattered_dz = amplitude * scattered[2];
  sample.total_flux = amplitude * a * total;
  sample.scattered_flux = amplitude * (a * scattered + (a - host) * background);
}

bool ScatteringSolution::has_far_field(double degrees) const {
  return !whole->is_periodic[0] && internal::has_far_field(whole->medium(), degrees);
}

std::vector<std::vector<Complex>>
ScatteringSolution::far_field(const std::vector<double> &degrees) const {
  return internal::Solutions::far_field(*this, degrees, 0);
}

std::vector<std::vector<Complex>>
ScatteringSolution::far_field_p(const std::vector<double> &degrees, bool is_total) const {
  if (!whole->tm)
    throw InputError("only the polarisation 'vector' has a p part of the far field");
  if (space)
    return space->far_field(degrees, is_total, 1);
  const auto amplitudes = internal::Solutions::far_field(*this, degrees, 1);
  return is_total ? internal::Solutions::with_direct_waves(*this, degrees, amplitudes, 1)
                  : amplitudes;
}

std::vector<std::vector<Complex>> internal::Solutions::far_field(const ScatteringSolution &solution,
                                                                 const std::vector<double> &degrees,
                                                                 unsigned int polarisation) {
  if (solution.space)
    return solution.space->far_field(degrees, false, polarisation);
  const auto &states = solution.states;
  states[0]->ranks->require_same(internal::Fingerprint(degrees), "directions");
  return joined(states, [&](const SolutionState &state) {
    // At an azimuth, a half-space may be beyond its critical angle along z.
    std::vector<std::size_t> places;
    std::vector<double> open;
    for (std::size_t i = 0; i < degrees.size(); ++i)
      if (state.layout->kz == 0. || !solution.has_far_field(degrees[i]) ||
          internal::has_far_field(state.layout->medium(), degrees[i])) {
        places.push_back(i);
        open.push_back(degrees[i]);
      }
    const std::vector<Complex> amplitudes =
        internal::Radiation(state).far_field(open, polarisation);
    const std::size_t n = state.n_waves();
    std::vector by_wave(n, std::vector(degrees.size(), Complex(NAN, NAN)));
    for (std::size_t i = 0; i < amplitudes.size(); ++i)
      by_wave[i % n][places[i / n]] = state.backgrounds[i % n].amplitude * amplitudes[i] *
                                      electric_part(state, open[i / n], polarisation);
    return by_wave;
  });
}

std::vector<std::vector<Complex>>
ScatteringSolution::total_far_field(const std::vector<double> &degrees) const {
  return space ? space->far_field(degrees, true, 0)
               : internal::Solutions::with_direct_waves(*this, degrees, far_field(degrees));
}

std::vector<std::vector<Complex>> internal::Solutions::with_direct_waves(
    const ScatteringSolution &solution, const std::vector<double> &degrees,
    std::vector<std::vector<Complex>> amplitudes, unsigned int polarisation) {
  if (solution.space)
    return solution.space->far_field(degrees, true, polarisation);
  std::size_t first = 0;
  for (const auto &state : solution.states) {
    for_each_index(degrees.size(), [&](std::size_t i) {
      std::optional<OutgoingWave> outgoing;
      for (std::size_t wave = 0; wave < state->n_waves(); ++wave)
        if (const Background &source = state->backgrounds[wave]; !source.site)
          amplitudes[first + wave][i] = {NAN, NAN};
        else if (source.origin)
          amplitudes[first + wave][i] +=
              source.amplitude * electric_part(*state, degrees[i], polarisation) *
              source.sent_from(*source.origin, state->layout->medium(),
                               outgoing ? *outgoing
                                        : outgoing.emplace(state->regions[0].kernel->far_field(
                                              degrees[i], polarisation)));
    });
    first += state->n_waves();
  }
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
  if (space) {
    std::vector<double> powers;
    for (const std::optional<internal::Emission> &emitted : space->emissions())
      powers.push_back(emitted ? emitted->power : NAN);
    return powers;
  }
  return each_wave(*this, [](const SolutionState &state, std::size_t wave) {
    return std::norm(state.backgrounds[wave].amplitude) * internal::incident_power(state, wave);
  });
}

std::vector<std::optional<PowerShares>> ScatteringSolution::shares() const {
  if (space)
    return space->shares();
  return each_wave(*this, [](const SolutionState &state, std::size_t wave) {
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
            : state->layout->tm && !state->layout->is_periodic[0]
                ? "the polarisation 'vector' does not divide a dipole's loss among several layers, "
                  "sheets and walls"
                : "the flux between lossy parts is too singular at a corner or a source; round the "
                  "corner, lift the source, or loosen the tolerance"));
        return;
      }
}

std::vector<std::vector<PortAmplitude>>
ScatteringSolution::ports(const std::vector<Port> &places) const {
  internal::Solutions::check_ports(*whole->geometry, places);
  if (places.empty())
    return std::vector<std::vector<PortAmplitude>>(n_waves());
  if (space)
    refuse_cut("a port");
  refuse_vector(*whole, "a port");
  return joined(states, [&](const SolutionState &state) {
    const internal::Layout &layout = *state.layout;
    std::vector<std::vector<PortAmplitude>> by_wave(state.n_waves());
    const std::vector<Mode> modes = internal::Modes::all(layout.medium());
    for (std::size_t p = 0; p < places.size(); ++p)
      internal::about({Subject::port, p}, [&] {
        state.ranks->require_same(internal::Fingerprint(places[p].position, places[p].rightward,
                                                        places[p].effective_index),
                                  "ports");
        const Complex beta = layout.wavenumber_of(places[p].effective_index);
        if (layout.kz != 0. && beta.imag() > beta.real())
          throw InputError("at this azimuth no mode of that index travels along x");
        const Mode &mode = internal::Modes::nearest(modes, beta);
        const std::vector<Complex> amplitudes = internal::port_amplitudes(state, mode, places[p]);
        for (std::size_t wave = 0; wave < amplitudes.size(); ++wave)
          by_wave[wave].push_back({layout.index_of(mode.propagation_constant()), amplitudes[wave]});
      });
    return by_wave;
  });
}

std::vector<double> ScatteringSolution::flux(const std::vector<dealii::Point<2>> &vertices) const {
  if (space)
    refuse_cut("a line for a flux");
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
  return each_wave(*this, [](const SolutionState &state, std::size_t wave) {
    return internal::specular_of(state.layout->medium(),
                                 state.backgrounds[wave].degrees.value_or(0), state.orders,
                                 state.backgrounds[wave].jones);
  });
}

std::vector<std::vector<DiffractionOrder>> ScatteringSolution::orders() const {
  return each_wave(*this, [](const SolutionState &state, std::size_t) {
    return internal::in_space(state.orders, state.layout->medium(), state.layout->kz.real());
  });
}

std::vector<std::optional<double>> ScatteringSolution::reflectance() const {
  return each_wave(*this, [](const SolutionState &state, std::size_t wave) {
    return unless_nan(passed_share(state, wave, 0));
  });
}

std::vector<std::optional<double>> ScatteringSolution::transmittance() const {
  return each_wave(*this, [](const SolutionState &state, std::size_t wave) {
    return unless_nan(passed_share(state, wave, 1));
  });
}

std::vector<std::optional<double>> ScatteringSolution::purcell_factor() const {
  if (space) {
    std::vector<std::optional<double>> factors;
    for (const std::optional<internal::Emission> &emitted : space->emissions())
      factors.push_back(emitted ? emitted->purcell_factor : std::nullopt);
    return factors;
  }
  return each_wave(*this, [](const SolutionState &state, std::size_t wave) {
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
      if (!whole->tm)
        append_traces(pieces, *state, density);
    if (all.empty())
      all = std::move(pieces);
    else
      for (std::size_t i = 0; i < all.size(); ++i) {
        std::ranges::move(pieces.at(i).values, std::back_inserter(all[i].values));
        std::ranges::move(pieces[i].normal_derivatives,
                          std::back_inserter(all[i].normal_derivatives));
      }
  }
  return all;
}

} // namespace layerwave
