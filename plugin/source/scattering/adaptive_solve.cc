#include "scattering/adaptive_solve.h"

#include "algebra/serial_blas.h"
#include "base/message.h"
#include "problem/third_axis.h"
#include "scattering/fluxes.h"
#include "scattering/formulation.h"
#include "scattering/power.h"

#include <chrono>
#include <utility>

namespace layerwave::internal {
namespace {

/// The solve gives up after this many rounds, or after so many in a row that do not lower the
/// estimate by the factor `progress`.
constexpr unsigned int max_refinements = 30, max_stalls = 4;
constexpr double progress = 1.5;
/// The kernels' errors shift an eigenvalue by up to this share of their tolerance, as measured on
/// the resonances of discs and rings.
constexpr double kernel_error_share = 0.1;
/// The part of a solution that is the mode feels more of the operator's errors: up to 4% of the
/// accuracy, as measured on the guided-mode lines of gratings. The promise's factor of ten covers
/// what this leaves.
constexpr double mode_error_share = 0.01;
/// What the panels at kinks miss shifts it too: by up to a fifth of Mesh::error_of_kinks(), as
/// measured on a grating coupler. That factor of ten covers the rest here too.
constexpr double kink_error_share = 0.02;
/// Beyond this error a mode may be detuned, and then its quality is unknown.
constexpr double detuned = 0.03;
/// What a resonance magnifies is lowered to the tolerance over this, since finer panels change κ by
/// a factor of two or so.
constexpr double resonance_margin = 4;
/// A round that tightens the accuracy does so at least by this factor, so that few such rounds span
/// all digits.
constexpr double tightening = 20;

void check_medium(double rounding, double tolerance) {
  if (!(rounding <= tolerance))
    throw AccuracyError(message("the layers are at a sharp resonance, which magnifies rounding to ",
                                brief(rounding), "; loosen the tolerance, or add loss"),
                        {Subject::medium});
}

double seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Whether every body is made of what surrounds it.
bool is_transparent(const Layout &layout) {
  return std::ranges::all_of(layout.geometry->edges, [&](const Edge &edge) {
    const Material &inside = layout.behind(edge),
                   &outside = layout.material_in(edge.outside, edge.covered_layer);
    const std::optional<Condition> condition = layout.condition_on(edge),
                                   wall = layout.wall_under(edge);
    if (condition)
      return wall && wall->is_soft == condition->is_soft && wall->alpha == condition->alpha;
    const Strata &strata = layout.geometry->strata;
    const auto is_parted = [&, box = layout.bodies()[edge.body].box](unsigned int j) {
      return strata.top(j) >= box.bottom && strata.top(j) <= box.top;
    };
    return !exists(layout.sheet_on(edge)) && std::ranges::none_of(strata.with_sheets, is_parted) &&
           inside.wavenumber == outside.wavenumber && inside.flux_weight == outside.flux_weight;
  });
}

/// The factor by which errors in the traces may grow in the results. The far field of a body much
/// smaller than the wavelength is a small remainder of its traces, unless it is sound-soft; and a
/// large contrast in flux weight leaves the mean flux weakly determined.
double scalar_magnification(const Layout &layout) {
  // Up to this contrast the mean flux costs less than the promise's factor of ten leaves.
  constexpr double harmless = 20;
  double strongest = 0, contrast = 1;
  for (const Edge &edge : layout.geometry->edges) {
    const Material &outside = layout.material_in(edge.outside, edge.layer);
    const std::optional<Condition> condition = layout.condition_on(edge);
    const double size = std::abs(outside.wavenumber) * layout.bodies()[edge.body].box.size();
    strongest = std::max(strongest, condition && condition->is_soft ? 1 : size * size);
    if (!condition) {
      const double ratio = std::abs(layout.behind(edge).flux_weight / outside.flux_weight);
      contrast = std::max({contrast, ratio / harmless, 1 / (harmless * ratio)});
    }
  }
  return contrast / std::clamp(strongest, epsilon, 1.);
}

/// For Maxwell's equations far beyond a light line, the field is also a remainder of terms that are
/// κ²/k² times as large.
double magnification(const Layout &layout) {
  double factor = scalar_magnification(layout), beyond = 1;
  if (!layout.tm)
    return factor;
  for (const Edge &edge : layout.geometry->edges)
    for (const auto &[region, layer] :
         {std::pair(edge.outside, edge.layer), {edge.inside.value_or(edge.outside), 0}})
      beyond = std::max(beyond, std::abs(Obliquity(layout.medium_of(region), layer).across));
  return std::max(factor, scalar_magnification(*layout.tm)) * beyond;
}

/// The plasmons of TM decide on the panels.
const std::shared_ptr<const Layout> &for_mesh(const std::shared_ptr<const Layout> &layout) {
  return layout->tm ? layout->tm : layout;
}

/// The error of the operator from rounding. That of the integrals was measured at 2e-15 to 7e-15,
/// which the promise's factor of ten covers. That of the coordinates deforms a body that is far
/// from the origin.
double operator_rounding(const Layout &layout) {
  double rounding = 2e-15;
  for (const Body &body : layout.bodies())
    rounding = std::max(rounding, epsilon / 2 * body.box.magnitude() / body.box.size());
  return rounding;
}

} // namespace

AdaptiveSolve::AdaptiveSolve(std::shared_ptr<const Layout> problem, Settings choices)
    : settings(std::move(choices)), given(std::move(problem)), layout(given),
      mesh(for_mesh(layout)),
      kernels(layout, settings.tolerance), shared_by_waves{settings.tolerance} {
  set_accuracy(settings.tolerance / magnification(*layout));
}

std::vector<Illumination> AdaptiveSolve::turn_to(const std::vector<Illumination> &waves) {
  std::vector<Illumination> seen;
  for (const Illumination &wave : waves)
    about({Subject::wave, wave.number}, [&] {
      const auto [in_plane, kz] = slant_of(wave, given->medium());
      seen.push_back(in_plane);
      if (given->kz + kz == layout->kz)
        return;
      discrete.reset();
      layout = kz == 0. ? given : std::make_shared<Layout>(given->along(kz));
      mesh.take(for_mesh(layout));
      kernels = {layout, settings.tolerance};
      shared_by_waves = {settings.tolerance};
      caches = {};
      set_accuracy(settings.tolerance / magnification(*layout));
    });
  return seen;
}

std::size_t AdaptiveSolve::n_alike(std::span<const Illumination> waves) const {
  const auto kz = [&](const Illumination &wave) {
    return about({Subject::wave, wave.number}, [&] { return slant_of(wave, given->medium()).kz; });
  };
  std::size_t n = std::min<std::size_t>(waves.size(), 1);
  while (n < waves.size() && !kernels.depend_on_wave() && kz(waves[n]) == kz(waves[0]))
    ++n;
  return n;
}

void AdaptiveSolve::set_accuracy(double value) {
  accuracy = std::max(value, least_accuracy);
  *shared_by_waves.accuracy = mesh.edges().empty() ? settings.tolerance : accuracy;
  caches.near = {};
  kernels.set_accuracy(accuracy);
  is_current = false;
}

void AdaptiveSolve::refine(const std::vector<Mesh::Request> &requests) {
  mesh.refine(requests);
  is_current = false;
}

WithheldOrders::Sensitivity AdaptiveSolve::restore_orders(std::span<Complex> unknowns, double goal,
                                                          SolutionState &solution) {
  const WithheldOrders withheld(*discrete->assembly.discretisation);
  const std::vector<Background> waves = withheld.backgrounds();
  // What transparent bodies send into an order is only their error, which would be divided by
  // itself.
  if (waves.empty() || is_transparent(*layout))
    return {};
  const std::vector<Complex> right_sides = discrete->right_hand_sides(waves);
  std::vector<Complex> responses(right_sides.size());
  Iteration iteration(settings.iteration, discrete->system, discrete->factors(), right_sides,
                      responses, waves.size());
  iteration.reach_residual(goal);
  WithheldOrders::Sensitivity found = withheld.restore(unknowns, responses, solution);
  found.gain *= std::max(1., largest(iteration.residuals) / std::max(goal, least_accuracy));
  return found;
}

std::vector<Complex> AdaptiveSolve::admit_sources(const SolutionState &solution) {
  // The traces of a dipole are a thousand times its field at the nodes beside it, and the errors of
  // the operator act on those.
  const double for_dipoles = std::max(settings.tolerance / 1000, least_accuracy);
  std::vector<Complex> sources, on_sides;
  for (const Background &wave : solution.backgrounds) {
    for (std::size_t i = 0; wave.site && i < wave.site->emitters.size(); ++i)
      sources.emplace_back(wave.site->emitters[i].point.x, wave.site->emitters[i].point.y);
    if (wave.probing)
      sources.insert(sources.end(), wave.probing->sources.begin(), wave.probing->sources.end());
    if (wave.on_side)
      on_sides.push_back(wave.on_side->position);
    if (wave.on_side && wave.moment && accuracy > for_dipoles)
      set_accuracy(for_dipoles);
  }
  if (mesh.cut_at(on_sides))
    is_current = false;
  return sources;
}

void AdaptiveSolve::set_up(const std::vector<Complex> &sources) {
  if (!mesh.resolve(accuracy, sources) && is_current)
    return;
  for (; settings.extra_refinements > 0; --settings.extra_refinements) {
    mesh.refine_globally();
    mesh.resolve(accuracy, sources);
  }
  conditioning.reset();
  discrete.reset();
  is_current = false;
  Assembly assembly = assemble(*layout, mesh, kernels.all(), accuracy, settings.ranks);
  const Discretisation &d = *assembly.discretisation;
  settings.iteration.progress(message(
      "setting up ", d.n_unknowns(), " unknowns on ", d.elements.size() / layout->n_channels(),
      " panels", d.corners.empty() ? "" : message(" with ", d.corners.size(), " corners")));
  discrete = std::make_unique<DiscreteProblem>(*layout, std::move(assembly), kernels, caches);
  discrete->factors();
  is_current = true;
}

std::vector<double> AdaptiveSolve::solve_system(SolutionState &solution) {
  const Discretisation &d = *discrete->assembly.discretisation;
  const std::size_t n = d.n_owned_unknowns(), n_waves = solution.n_waves();
  DiscreteProblem::KnownFields known;
  std::vector<Complex> right_sides = discrete->right_hand_sides(solution.backgrounds, &known);
  discrete->subtract_singular_traces(right_sides, solution);
  std::vector<Complex> unknowns = discrete->first_guess(solution);
  solution.densities.clear();
  Iteration iteration(settings.iteration, discrete->system, discrete->factors(), right_sides,
                      unknowns, n_waves);
  const auto refuse = [&](std::size_t wave) {
    throw AccuracyError(message("the solve for incident wave ", solution.backgrounds[wave].number,
                                " did not converge: the relative residual is ",
                                brief(iteration.residuals[wave]), " after ",
                                iteration.iterations[wave], " iterations"),
                        {Subject::wave, solution.backgrounds[wave].number});
  };
  // The error is seldom below ten times the residual. After a refinement the residual lies on a few
  // panels, and is larger there than its norm suggests.
  double goal = accuracy / (solution.n_refinements > 0 && accuracy > 1e-10 ? 100 : 10);
  iteration.reach_residual(goal);
  for (std::size_t wave = 0; wave < n_waves; ++wave)
    if (!std::isfinite(iteration.residuals[wave]) ||
        (iteration.is_exhausted(wave) && iteration.residuals[wave] > accuracy))
      refuse(wave);
  if (!conditioning)
    conditioning.emplace(settings.iteration, discrete->system, discrete->factors());

  // From the relative residual to the relative error.
  const auto gains = [&] {
    std::vector<double> factors;
    for (std::size_t wave = 0; wave < n_waves; ++wave) {
      const Norms b(d, std::span(right_sides).subspan(wave * n, n)),
          x(d, std::span(unknowns).subspan(wave * n, n));
      factors.push_back(x.peak > 0 ? conditioning->error_per_residual * b.length / x.peak : 0);
    }
    return factors;
  };
  // A resonance tightens `accuracy` for the operator's sake. The solution needs at most three
  // digits more than it started with, and leaves half of its error to the panels.
  const double wanted = std::max(accuracy, settings.tolerance / magnification(*layout) / 1000) / 2;
  std::vector<double> errors = gains();
  if (largest(errors) * largest(iteration.residuals) > wanted &&
      largest(iteration.residuals) <= goal) {
    iteration.reach_residual(goal = wanted / largest(errors));
    errors = gains();
  }
  of_orders = restore_orders(unknowns, goal, solution);
  mode_share = 0;
  for (std::size_t wave = 0; wave < n_waves; ++wave) {
    errors[wave] *= iteration.residuals[wave];
    if (iteration.is_exhausted(wave) && errors[wave] > settings.tolerance)
      refuse(wave);
    // A residual that has stalled is rounding noise, and spread over all the directions.
    if (iteration.residuals[wave] > goal && !iteration.is_exhausted(wave))
      errors[wave] /= std::sqrt(d.n_unknowns());
    errors[wave] *= of_orders.gain;
    mode_share = std::max(mode_share,
                          conditioning->share_of_mode(d, std::span(unknowns).subspan(wave * n, n)));
  }
  solution.iterations = iteration.iterations;
  solution.residuals = iteration.residuals;
  discrete->store_densities(solution, unknowns, std::move(known));
  return errors;
}

bool AdaptiveSolve::improve(const Estimate &estimate) {
  double needed = settings.tolerance;
  for (std::size_t wave = 0; wave < estimate.errors.size(); ++wave)
    needed = std::min(needed, settings.tolerance * estimate.scattered[wave] /
                                  std::max(estimate.total[wave], estimate.background[wave]));
  const bool refines =
      std::any_of(estimate.requests.begin(), estimate.requests.end(),
                  [](const Mesh::Request &request) { return request.halve || request.deepen; });
  const bool tightens =
      accuracy > least_accuracy && (!refines || needed < 2 * accuracy / tightening);
  // While the accuracy is too low, the tails are noise and would refine everything.
  if (tightens)
    set_accuracy(std::min(needed, accuracy / tightening));
  else if (refines)
    refine(estimate.requests);
  return refines || tightens;
}

void AdaptiveSolve::give_up(const Estimate &estimate, const SolutionState &solution) const {
  const std::size_t wave =
      std::max_element(estimate.errors.begin(), estimate.errors.end()) - estimate.errors.begin();
  const Element &element = discrete->assembly.discretisation->elements[estimate.worst_element];
  const double share = estimate.scattered[wave] / estimate.background[wave];
  const double kappa = conditioning ? conditioning->inverse_norm : 1;
  const Background &background = solution.backgrounds[wave];
  blame_absorbing_cusp(*for_mesh(layout));
  throw AccuracyError(
      message("the error estimate stays at ", brief(estimate.errors[wave]),
              ", above the tolerance ", brief(settings.tolerance), "; it is largest on ",
              layout->geometry->name(element.body), " near ",
              describe(element.panel.at(0).rounded()),
              kappa > 1e3 ? message("; a resonance magnifies errors ", brief(kappa), " times") : "",
              share < 0.01 ? message("; the scattered field is only ", brief(share),
                                     " of the background, whose rounding it carries")
                           : "",
              background.on_side && background.moment
                  ? "; a dipole on a side magnifies rounding, so loosen the tolerance or lift it"
                  : ""),
      layout->geometry->subject(element.body));
}

bool AdaptiveSolve::withstands_resonance(Estimate &estimate) {
  const double kappa = conditioning->inverse_norm * of_orders.gain, tolerance = settings.tolerance;
  const double of_rounding = std::max(kappa * operator_rounding(*layout), of_orders.rounding);
  const double of_mode =
      kappa * mode_share * (mode_error_share * accuracy + kink_error_share * mesh.error_of_kinks());
  const double of_kernels = std::max(
      {kappa * kernel_error_share * kernels.outermost().tolerance(), of_mode, of_rounding});
  std::vector<double> detunings = conditioning->detunings;
  for (std::size_t e = 0; e < detunings.size(); ++e)
    if (mesh.is_beyond_gap_wave(mesh.edges()[discrete->assembly.edges[e]], accuracy))
      detunings[e] = 0;
  const double of_panels = kappa * largest(detunings);
  const double of_medium = epsilon * kernels.outermost().sharpness();
  for (double &error : estimate.errors)
    error = std::max({error, of_kernels, of_panels, of_medium});
  if (std::max({of_kernels, of_panels, of_medium}) <= tolerance)
    return true;
  check_medium(of_medium, tolerance);
  if (of_rounding > (accuracy <= least_accuracy ? 1 : resonance_margin) * tolerance) {
    blame_absorbing_cusp(*for_mesh(layout));
    throw AccuracyError(message("the obstacles are at a resonance, which magnifies rounding ",
                                of_kernels < detuned ? "about " : "at least ",
                                brief(of_rounding / operator_rounding(*layout)), " times, to ",
                                brief(of_rounding),
                                "; loosen the tolerance, add loss, or move off the resonance"));
  }
  if (of_panels > tolerance) {
    std::vector<Mesh::Request> requests(estimate.requests.size());
    for (std::size_t e = 0; e < discrete->assembly.edges.size(); ++e)
      requests[discrete->assembly.edges[e]].halve |=
          kappa * detunings[e] > tolerance / resonance_margin;
    refine(requests);
  }
  if (of_kernels > tolerance)
    set_accuracy(of_kernels > detuned ? 0 : accuracy * tolerance / (resonance_margin * of_kernels));
  return false;
}

bool AdaptiveSolve::balances(SolutionState &solution) {
  // Beyond this the far fields may cost more than the solve, so they wait until they are asked for.
  constexpr std::size_t max_unknowns = 100000;
  find_orders(solution);
  if (!settings.checks_power || solution.backgrounds[0].probing || !is_lossless(layout->medium()) ||
      solution.n_unknowns > max_unknowns)
    return true;
  try {
    solution.budgets = power_budgets(solution);
  } catch (const AccuracyError &error) {
    // If the medium's modes cannot be listed, power() says so. The fields do not depend on them.
    if (error.subject.kind != Subject::power)
      return true;
    settings.iteration.progress("the power does not balance yet");
    if (accuracy <= least_accuracy)
      throw;
    set_accuracy(accuracy / tightening);
    return false;
  }
  return true;
}

void AdaptiveSolve::compare_waves(const SolutionState &solution) const {
  if (settings.ranks->size() == 1)
    return;
  // A function can be compared only by its values.
  Fingerprint waves(solution.n_waves());
  const std::vector<Body> &bodies = layout->bodies();
  const Complex z = bodies.empty() ? 0 : bodies[0].edges[0].panel.at(0.3).rounded();
  const Medium &medium = layout->medium();
  const double y = std::clamp(z.imag(), medium.bottom(medium.n_layers() - 1), medium.top(0));
  for (const Background &background : solution.backgrounds) {
    const WaveSample sample = background.field(locate(medium, z.real(), y));
    waves.add(sample.value, sample.gradient, background.site ? background.site->position : 0);
  }
  settings.ranks->require_same(waves, "incident waves");
}

SolutionState AdaptiveSolve::without_densities(const std::vector<Illumination> &waves) {
  SolutionState solution;
  solution.layout = layout;
  solution.ranks = settings.ranks;
  solution.tolerance = settings.tolerance;
  settings.ranks->collectively([&] {
    for (std::size_t wave = 0; wave < waves.size(); ++wave) {
      about({Subject::wave, waves[wave].number},
            [&] { solution.backgrounds.emplace_back(waves[wave], *layout, shared_by_waves); });
      check_medium(solution.backgrounds[wave].rounding, settings.tolerance);
    }
    compare_waves(solution);
  });
  if (!waves.empty() && kernels.light_by(solution.backgrounds[0]))
    is_current = false;
  solution.iterations.resize(waves.size());
  solution.residuals.resize(waves.size());
  solution.field_errors.resize(waves.size());
  for (const Background &background : solution.backgrounds)
    solution.error_estimates.push_back(background.rounding);
  solution.regions = {{kernels.all()[0]}};
  return solution;
}

Estimate AdaptiveSolve::solve_and_estimate(SolutionState &solution) {
  const std::vector<double> algebraic = solve_system(solution);
  Estimate estimate =
      estimate_error(solution, discrete->assembly, mesh.edges().size(), is_transparent(*layout));
  for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
    const double scattered = estimate.scattered[wave], background = estimate.background[wave];
    if (scattered > 0)
      estimate.errors[wave] = std::max({estimate.errors[wave], solution.backgrounds[wave].rounding,
                                        algebraic[wave] * estimate.total[wave] / scattered});
    solution.field_errors[wave] = background > 0 ? settings.tolerance * scattered / background : 0;
  }
  return estimate;
}

SolutionState AdaptiveSolve::solve(const std::vector<Illumination> &waves) {
  const SerialBlas serial_blas;
  SolutionState solution = without_densities(turn_to(waves));
  if (mesh.edges().empty() || waves.empty()) {
    find_orders(solution);
    return solution;
  }
  const std::vector<Complex> sources = admit_sources(solution);

  double best = infinity;
  bool was_coupled = false;
  for (unsigned int stalled = 0;; ++solution.n_refinements) {
    const double start = seconds();
    set_up(sources);
    // A good first guess would make the trial without the coupling look fast.
    if (was_coupled)
      discrete->factors().expect_coupling();
    const double middle = seconds();
    Estimate estimate = solve_and_estimate(solution);
    was_coupled = discrete->factors().is_coupled();
    const bool is_stable = withstands_resonance(estimate);
    const double error = largest(estimate.errors);
    solution.error_estimates = estimate.errors;
    settings.iteration.progress(message("error estimate ", brief(error)));
    const bool is_done = error <= settings.tolerance && balances(solution);
    solution.setup_seconds += middle - start;
    solution.solve_seconds += seconds() - middle;
    if (is_done)
      return solution;
    if (solution.n_refinements >= max_refinements)
      give_up(estimate, solution);
    if (!is_stable || error <= settings.tolerance)
      continue;
    stalled = error < best / progress ? 0 : stalled + 1;
    best = std::min(best, error);
    if (stalled > max_stalls || !improve(estimate))
      give_up(estimate, solution);
  }
}

AdaptiveSolve::States AdaptiveSolve::solve_all(const std::vector<Illumination> &waves) {
  std::vector<std::size_t> starts{0};
  while (starts.size() == 1 || starts.back() < waves.size())
    starts.push_back(starts.back() + n_alike(std::span(waves).subspan(starts.back())));
  States states(starts.size() - 1);
  // A wave that refines the panels sends the others round again.
  for (std::size_t i = 0, n_done = 0, n_panels = 0; n_done < states.size();
       i = (i + 1) % states.size()) {
    states[i] = std::make_shared<SolutionState>(
        solve({waves.begin() + starts[i], waves.begin() + starts[i + 1]}));
    n_done = std::exchange(n_panels, states[i]->n_panels) == states[i]->n_panels ? n_done + 1 : 1;
  }
  return states;
}

} // namespace layerwave::internal
