#include "scattering/fluxes.h"

#include "parallel/threads.h"
#include "scattering/emission.h"

namespace layerwave::internal {
namespace {

/// For each body, whether the flux into it can be other than zero. Where it cannot, its computed
/// value would be only the error of the solve, which may be large beside the power of a weak
/// scatterer.
std::vector<bool> find_absorbers(const Layout &layout, std::optional<unsigned int> holder) {
  std::vector<bool> absorbs(layout.bodies().size());
  for (unsigned int b = 0; b < absorbs.size(); ++b)
    if (const std::optional<unsigned int> inside = layout.bodies()[b].inside)
      absorbs[b] = holder == b || !is_lossless(layout.material_in(*inside)) ||
                   !is_lossless(layout.medium_of(*inside));
  for (const Edge &edge : layout.geometry->edges)
    if (const std::optional<Condition> condition = layout.condition_on(edge))
      for (const Material &beside :
           {layout.material_in(edge.outside, edge.layer),
            layout.material_in(edge.inside.value_or(edge.outside),
                               edge.is_screen ? edge.covered_layer : edge.layer)})
        absorbs[edge.body] =
            absorbs[edge.body] || (beside.flux_weight * condition->alpha).real() != 0;
  return absorbs;
}

/// The power that flows from a panel into the region on one side.
struct Outflow {
  /// Of the total field, of the scattered field, of the cross terms between that and the
  /// background, and of the background.
  double total = 0, scattered = 0, cross = 0, background = 0;
  double gross = 0;
  unsigned int region = 0;
};

Outflow outflow(const SolutionState &solution, const Density &density, std::size_t side,
                std::size_t wave) {
  const Element &element = density.element;
  const Face face = element.open_sides()[side];
  const auto [k, a] = solution.layout->material_in(face.region, face.layer);
  const double rate = std::max(std::abs(k), 1 / solution.layout->bodies()[element.body].box.size());
  const auto [u, q, u0, q0] = solution.traces(density, face, wave);
  const Nodes nodes(element.panel, n_nodes);
  Outflow sum{.region = face.region};
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const auto flux = [&, a = a](Complex value, Complex derivative) {
      return face.side * nodes.weight(j) * (a * std::conj(value) * derivative).imag();
    };
    sum.total += flux(u[j], q[j]);
    sum.scattered += flux(u[j] - u0[j], q[j] - q0[j]);
    sum.cross += flux(u0[j], q[j] - q0[j]) + flux(u[j] - u0[j], q0[j]);
    sum.background += flux(u0[j], q0[j]);
    sum.gross += nodes.weight(j) * modulus(a * u0[j]) * (modulus(q0[j]) + rate * modulus(u0[j]));
  }
  // The background is smooth, so only the square of a corner's density needs its finer levels.
  if (density.graded) {
    const double detail =
        face.side * (a * density.graded->flux_details(wave)[density.arm][side]).imag();
    sum.total += detail;
    sum.scattered += detail;
  }
  return sum;
}

} // namespace

bool is_lossless(const Medium &medium) {
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (!is_lossless(medium.material(j)))
      return false;
  return condition_of(medium.floor().value_or(Wall{})).alpha.real() == 0 &&
         condition_of(medium.ceiling().value_or(Wall{})).alpha.real() == 0;
}

double flux_from_boundaries(const SolutionState &solution, std::size_t wave, unsigned int layer) {
  const Geometry &geometry = *solution.layout->geometry;
  const auto is_in_layer = [&](const Panel &panel, unsigned int region, double side) {
    if (const std::optional<unsigned int> body = geometry.fillers[region]) {
      const Part &part = geometry.parts[geometry.bodies[*body].part];
      return part.role == Part::stratum && part.layer == layer;
    }
    const double y = middle_height(panel);
    const unsigned int above = geometry.strata.layer_at(y);
    return above + (y == geometry.strata.bottom(above) && side * panel.normal(0).imag() < 0) ==
           layer;
  };
  double sum = 0;
  solution.ranks->collectively([&] {
    for (const Density &density : solution.densities) {
      const Element &element = density.element;
      const std::vector<Face> open = element.open_sides();
      for (std::size_t side = 0; side < open.size(); ++side)
        if (is_in_layer(element.panel, open[side].region, open[side].side))
          sum += outflow(solution, density, side, wave).total;
      // What leaves a penetrable side outward has come from within.
      if (element.faces.size() > open.size() &&
          is_in_layer(element.panel, element.faces[1].region, -1))
        sum -= outflow(solution, density, 0, wave).total;
    }
  });
  solution.ranks->sum(std::span(&sum, 1));
  return sum;
}

Fluxes boundary_fluxes(const SolutionState &solution, std::size_t wave) {
  const Layout &layout = *solution.layout;
  std::vector<std::vector<Outflow>> parts(solution.densities.size());
  solution.ranks->collectively([&] {
    for_each_index(parts.size(), [&](std::size_t i) {
      for (std::size_t side = 0; side < (solution.densities[i].element.is_screen ? 2 : 1); ++side)
        parts[i].push_back(outflow(solution, solution.densities[i], side, wave));
    });
  });

  const std::optional<unsigned int> holder = solution.backgrounds[wave].holder;
  const std::vector<bool> absorbs = find_absorbers(layout, holder);
  const bool background_gains = holder || !is_lossless(layout.medium());
  std::vector<double> sums(4 + layout.n_obstacles);
  const auto credit = [&](unsigned int body, double power) {
    sums[4 + layout.bodies()[body].obstacle] += absorbs[body] ? power : 0;
    sums[3] += absorbs[body] && layout.bodies()[body].role != Part::stratum ? power : 0;
  };
  for (std::size_t i = 0; i < parts.size(); ++i)
    for (const Outflow &flow : parts[i]) {
      credit(solution.densities[i].element.body, -flow.total);
      if (const std::optional<unsigned int> receiver = layout.geometry->fillers[flow.region])
        credit(*receiver, flow.total);
      else {
        sums[0] -= flow.cross + (background_gains ? flow.background : 0);
        sums[1] += flow.scattered;
        sums[2] += flow.gross;
      }
    }
  solution.ranks->sum(sums);
  // A relief's patch is no obstacle of the user's, so a source in it must not count against it.
  if (holder && layout.bodies()[*holder].role == Part::stratum)
    if (const std::optional<Emission> source = emission(solution, wave))
      for (const std::size_t term : {0U, 4 + layout.bodies()[*holder].obstacle})
        sums[term] += source->purcell_factor * source->free_power;
  return {sums[0], sums[1], sums[2], {sums.begin() + 4, sums.end()}, sums[3]};
}

} // namespace layerwave::internal
