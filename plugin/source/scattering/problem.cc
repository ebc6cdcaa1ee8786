#include "scattering/problem.h"

#include "special/message.h"
#include "special/serial_blas.h"

#include <charconv>
#include <chrono>

namespace layerwave::internal {
namespace {

/// Rounding leaves no more digits than this in the total field.
constexpr double least_accuracy = 1e-13;
constexpr unsigned int max_refinements = 30;

double seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Whether every body is made of what surrounds it.
bool is_transparent(const Layout &layout) {
  for (unsigned int b = 0; b < layout.bodies.size(); ++b)
    for (const Segment &segment : layout.bodies[b].segments) {
      const Material &inside = layout.obstacle_of(b).material;
      const Material &outside = layout.surroundings(b, segment.covered_layer);
      if (!layout.bodies[b].inside || inside.wavenumber != outside.wavenumber ||
          inside.flux_weight != outside.flux_weight)
        return false;
    }
  return true;
}

/// The factor by which errors in the traces may grow in the results. The far field of a body much
/// smaller than the wavelength is a small remainder of its traces, unless it is sound-soft; and a
/// large contrast in flux weight leaves the mean flux weakly determined.
double magnification(const Layout &layout) {
  double strongest = 0, contrast = 1;
  for (unsigned int b = 0; b < layout.bodies.size(); ++b) {
    const ObstacleData &obstacle = layout.obstacle_of(b);
    const Material &outside = layout.surroundings(b, layout.bodies[b].segments[0].layer);
    const double size = std::abs(outside.wavenumber) * layout.bodies[b].box.size();
    strongest = std::max(strongest, obstacle.condition == Condition::dirichlet ? 1 : size * size);
    if (obstacle.condition == Condition::penetrable) {
      const double ratio = std::abs(obstacle.material.flux_weight / outside.flux_weight);
      contrast = std::max({contrast, ratio / 20, 1 / (20 * ratio)});
    }
  }
  return contrast / std::clamp(strongest, epsilon, 1.);
}

} // namespace

std::string brief(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value,
                                     std::chars_format::scientific, 1)
                           .ptr};
}

ProblemState::ProblemState(const Medium &medium, std::vector<ObstacleData> obstacles,
                           Settings choices)
    : settings(std::move(choices)),
      layout(std::make_shared<Layout>(medium, std::move(obstacles), settings.tolerance)),
      mesh(layout) {
  set_accuracy(settings.tolerance / magnification(*layout));
}

void ProblemState::set_accuracy(double value) {
  accuracy = std::max(value, least_accuracy);
  preconditioner.reset();
  system.reset();
  near_cache = {};
  kernels.clear();
  for (const Medium &medium : layout->media) {
    // The point sums of the hypersingular kernel are up to a hundred times their integral.
    kernels.push_back(std::make_shared<Kernel>(medium, std::max(accuracy / 100, 1e-14)));
    if (rough_kernels.size() < kernels.size())
      rough_kernels.push_back(std::make_shared<Kernel>(medium, std::min(100 * accuracy, 1e-7)));
  }
}

void ProblemState::set_up(const std::vector<Complex> &sources) {
  const bool changed = mesh.resolve(accuracy, sources);
  if (system && preconditioner && !changed)
    return;
  for (unsigned int i = 0; i < settings.extra_refinements && !refined_globally; ++i) {
    mesh.refine_globally();
    mesh.resolve(accuracy, sources);
  }
  refined_globally = true;
  preconditioner.reset();
  system.reset();
  assembly = assemble(*layout, mesh, kernels, accuracy, settings.extra_refinements, settings.ranks);
  const Discretisation &d = *assembly.discretisation;
  settings.iteration.progress(
      message("setting up ", d.n_unknowns(), " unknowns on ", d.elements.size(), " panels",
              d.corners.empty() ? "" : message(" with ", d.corners.size(), " corners")));
  system = std::make_unique<System>(assembly.discretisation, near_cache);
  std::vector<const Kernel *> rough;
  for (const unsigned int medium : layout->region_media)
    rough.push_back(rough_kernels[medium].get());
  settings.ranks->locally([&] {
    preconditioner =
        std::make_unique<Preconditioner>(*system, assembly.groups, rough, inverse_cache);
  });
}

std::vector<Complex>
ProblemState::right_hand_sides(const std::vector<Background> &backgrounds) const {
  const Discretisation &d = *assembly.discretisation;
  std::vector<Complex> sides(backgrounds.size() * d.n_owned_unknowns());
  settings.ranks->locally([&] {
    for_each_index(d.end_owned - d.first_owned, [&](std::size_t i) {
      const Element &element = d.elements[d.first_owned + i];
      const Nodes nodes(element.panel, n_nodes);
      for (std::size_t wave = 0; wave < backgrounds.size(); ++wave) {
        const Face *face = element.face_in(backgrounds[wave].region);
        if (face == nullptr)
          continue;
        Nodal values, derivatives;
        for (unsigned int j = 0; j < n_nodes; ++j) {
          const WaveSample sample = backgrounds[wave].incident(element.panel.rounded(
              nodes.displacement[j], d.regions[face->region].kernel->medium(), face->layer));
          values[j] = sample.value;
          derivatives[j] = normal_derivative(sample, nodes.normal[j]);
          if (!std::isfinite(std::abs(values[j]) + std::abs(derivatives[j])))
            throw InputError(message("incident wave ", wave + 1, " is not finite on ",
                                     layout->name(element.body)));
        }
        add_equations(&sides[wave * d.n_owned_unknowns() + d.local_offset(d.first_owned + i)],
                      element, *face, nodes.speed.data(), values.data(), derivatives.data());
      }
    });
  });
  return sides;
}

/// The unknowns of the elements that a refinement has kept, and of the halves of those it split.
std::vector<Complex> ProblemState::first_guess(const SolutionState &previous) const {
  const Discretisation &d = *assembly.discretisation;
  std::vector<Complex> guess(previous.n_waves() * d.n_owned_unknowns());
  const auto identity = [](const Element &element, const Panel &panel) {
    return combine_keys(panel.lineage, element.body);
  };
  std::unordered_map<std::uint64_t, std::pair<const Density *, int>> known;
  for (const Density &density : previous.densities) {
    known[identity(density.element, density.element.panel)] = {&density, -1};
    const std::array<Panel, 2> halves = density.element.panel.split();
    for (int half = 0; half < 2; ++half)
      known[identity(density.element, halves[half])] = {&density, half};
  }
  for (std::size_t e = d.first_owned; e < d.end_owned; ++e) {
    const Element &element = d.elements[e];
    const auto entry = known.find(identity(element, element.panel));
    if (entry == known.end())
      continue;
    const auto [density, half] = entry->second;
    for (std::size_t wave = 0; wave < previous.n_waves(); ++wave)
      for (unsigned int c = 0; c < element.n_components; ++c) {
        const Complex scale = element.is_flux[c] ? density->element.faces[0].own_normal[c] /
                                                       element.faces[0].own_normal[c]
                                                 : 1;
        const Complex *old = density->set(wave) + c * n_nodes;
        for (unsigned int j = 0; j < n_nodes; ++j)
          guess[wave * d.n_owned_unknowns() + d.local_offset(e) + c * n_nodes + j] =
              scale * (half < 0 ? old[j] : interpolate(half_basis(half)[j], old));
      }
  }
  return guess;
}

double ProblemState::solve_system(SolutionState &solution) {
  const Discretisation &d = *assembly.discretisation;
  const std::vector<Complex> sides = right_hand_sides(solution.backgrounds);
  std::vector<Complex> unknowns = first_guess(solution);
  solution.densities.clear();
  Iteration iteration(settings.iteration, *system, *preconditioner, sides, unknowns,
                      solution.n_waves());
  iteration.solve(accuracy);
  solution.iterations = iteration.iterations;
  solution.residuals = iteration.residuals;
  // Rounding may stall a solve short of its goal; the error estimate then judges the result.
  for (std::size_t wave = 0; wave < solution.n_waves(); ++wave)
    if (!(solution.residuals[wave] <= settings.tolerance) ||
        (solution.iterations[wave] >= settings.iteration.max_iterations &&
         std::max(iteration.amplification, 10.) * solution.residuals[wave] > accuracy))
      throw AccuracyError(message(
          "the solve for incident wave ", wave + 1, " did not converge: the relative residual is ",
          brief(solution.residuals[wave]), " after ", solution.iterations[wave], " iterations"));

  for (std::size_t e = d.first_owned; e < d.end_owned; ++e) {
    Density &density = solution.densities.emplace_back(Density{d.elements[e]});
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
      const Complex *first = &unknowns[wave * d.n_owned_unknowns() + d.local_offset(e)];
      density.unknowns.insert(density.unknowns.end(), first, first + density.element.size());
    }
  }
  for_each_index(d.corners.size(), [&](std::size_t c) {
    if (const auto &compression = system->near_field().compressions()[c]) {
      std::vector<Density *> zone;
      for (const unsigned int e : d.corners[c].zone())
        zone.push_back(&solution.densities[e - d.first_owned]);
      compression->expand(d.corners[c], zone);
    }
  });
  solution.regions = d.regions;
  solution.n_unknowns = d.n_unknowns();
  solution.n_panels = d.elements.size();
  return iteration.amplification;
}

bool ProblemState::improve(const Estimate &estimate) {
  double needed = settings.tolerance;
  for (std::size_t wave = 0; wave < estimate.errors.size(); ++wave)
    needed = std::min(needed, settings.tolerance * estimate.scattered[wave] /
                                  std::max(estimate.total[wave], estimate.background[wave]));
  const bool refines =
      std::any_of(estimate.requests.begin(), estimate.requests.end(),
                  [](const Mesh::Request &request) { return request.halve || request.deepen; });
  const bool tightens = accuracy > least_accuracy && (!refines || needed < accuracy / 10);
  // While the accuracy is too low, the tails are noise and would refine everything.
  if (tightens)
    set_accuracy(std::min(needed, accuracy / 20));
  else if (refines) {
    mesh.refine(estimate.requests);
    preconditioner.reset();
  }
  return refines || tightens;
}

void ProblemState::give_up(const Estimate &estimate) const {
  const std::size_t wave =
      std::max_element(estimate.errors.begin(), estimate.errors.end()) - estimate.errors.begin();
  const Element &element = assembly.discretisation->elements[estimate.worst_element];
  const Complex point = element.panel.at(0).rounded();
  const double share = estimate.scattered[wave] / estimate.background[wave];
  throw AccuracyError(
      message("the error estimate stays at ", brief(estimate.errors[wave]),
              ", above the tolerance ", brief(settings.tolerance), "; it is largest on ",
              layout->name(element.body), " near (", point.real(), ", ", point.imag(), ")",
              share < 0.01 ? message("; the scattered field is only ", brief(share),
                                     " of the background, whose rounding it carries")
                           : ""));
}

SolutionState ProblemState::solve(const std::vector<Illumination> &waves) {
  const SerialBlas serial_blas;
  SolutionState solution;
  solution.layout = layout;
  solution.ranks = settings.ranks;
  solution.tolerance = settings.tolerance;
  const auto green = [&](unsigned int medium) {
    auto &shared = source_greens[medium];
    if (!shared)
      shared = std::make_shared<Green>(layout->media[medium], 1e-14);
    return shared;
  };
  std::vector<Complex> sources;
  for (const Illumination &wave : waves)
    if (const auto position = solution.backgrounds.emplace_back(wave, *layout, green).position)
      sources.push_back(*position);
  solution.iterations.resize(waves.size());
  solution.residuals.resize(waves.size());
  solution.error_estimates.resize(waves.size());
  solution.regions = {{kernels[0]}};
  if (layout->bodies.empty() || waves.empty())
    return solution;

  double best = infinity;
  for (unsigned int stalled = 0;; ++solution.n_refinements) {
    const double start = seconds();
    set_up(sources);
    const double middle = seconds();
    const double amplification = solve_system(solution);
    Estimate estimate =
        estimate_error(solution, assembly, mesh.segments().size(), is_transparent(*layout));
    for (std::size_t wave = 0; wave < waves.size(); ++wave)
      if (estimate.scattered[wave] > 0)
        estimate.errors[wave] =
            std::max(estimate.errors[wave], amplification * solution.residuals[wave] *
                                                estimate.total[wave] / estimate.scattered[wave]);
    solution.setup_seconds += middle - start;
    solution.solve_seconds += seconds() - middle;
    solution.error_estimates = estimate.errors;
    const double error = largest(estimate.errors);
    settings.iteration.progress(message("error estimate ", brief(error)));

    // A resonance magnifies the errors of the operator as it does the field, and no residual
    // shows that.
    double gain = amplification / 30;
    for (std::size_t wave = 0; wave < waves.size(); ++wave)
      if (estimate.background[wave] > 0)
        gain = std::max(gain, estimate.total[wave] / estimate.background[wave]);
    const bool resonant = accuracy > std::max(30 * settings.tolerance / gain, least_accuracy);
    if (error <= settings.tolerance && !resonant)
      return solution;
    stalled = error < best / 1.5 ? 0 : stalled + 1;
    best = std::min(best, error);
    if (error <= settings.tolerance)
      set_accuracy(settings.tolerance / gain);
    else if (stalled > 4 || solution.n_refinements >= max_refinements || !improve(estimate))
      give_up(estimate);
  }
}

} // namespace layerwave::internal
