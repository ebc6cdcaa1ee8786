#include "scattering/fluxes.h"

#include "parallel/threads.h"
#include "scattering/outflow.h"
#include "scattering/relief_fluxes.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Those through the sides of the obstacles and of the patches. The reliefs absorb nothing here.
Fluxes outer_fluxes(const SolutionState &solution, std::size_t wave, std::vector<bool> absorbs) {
  const Layout &layout = *solution.layout;
  const Background &background = solution.backgrounds[wave];
  std::vector<std::vector<std::pair<unsigned int, Outflow>>> parts(solution.densities.size());
  solution.ranks->collectively([&] {
    for_each_index(parts.size(), [&](std::size_t i) {
      const Density &density = solution.densities[i];
      for (const Face &face : density.element.open_sides())
        parts[i].emplace_back(face.region,
                              outflow(solution, density, parts[i].size(), wave,
                                      face.region == 0 ? std::optional(face.layer) : std::nullopt));
    });
  });

  const std::optional<unsigned int> holder =
      background.site ? background.site->holder : std::nullopt;
  if (holder)
    absorbs[*holder] = true;
  const bool background_gains = holder || !is_lossless(layout.medium());
  std::vector<double> sums(3 + layout.n_obstacles);
  const auto credit = [&](unsigned int b, double power) {
    if (const Body &body = layout.bodies()[b];
        absorbs[b] && (body.is_drawn() || body.role == Part::screen))
      sums[3 + body.obstacle] += power;
  };
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Element &element = solution.densities[i].element;
    const bool is_under_body =
        layout.bodies()[element.body].role == Part::ground && is_unmoved(*layout.geometry, element);
    for (const auto &[region, flow] : parts[i]) {
      credit(element.body, -flow.total);
      const std::optional<unsigned int> receiver = layout.geometry->fillers[region];
      if (receiver && !is_under_body)
        credit(*receiver, flow.total);
      if (receiver)
        continue;
      sums[0] -= flow.cross + (background_gains ? flow.background : 0);
      sums[1] += flow.scattered;
      sums[2] += flow.gross;
    }
  }
  solution.ranks->sum(sums);
  // The ring of a source at a corner lies partly inside the bodies there.
  for (std::size_t i = 0;
       background.site && background.site->radius > 0 && i < background.site->emitters.size();
       ++i) {
    sums[1] = NAN;
    if (const std::optional<unsigned int> body =
            layout.geometry->fillers[background.site->emitters[i].region])
      credit(*body, NAN);
  }
  return {sums[0], sums[1], sums[2], {sums.begin() + 3, sums.end()}};
}

} // namespace

bool is_lossless(const Medium &medium) {
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (!is_lossless(medium.material(j)) || !is_lossless(medium.sheet_above(j)))
      return false;
  return condition_of(medium.floor().value_or(Wall{})).alpha.real() == 0 &&
         condition_of(medium.ceiling().value_or(Wall{})).alpha.real() == 0;
}

std::vector<bool> find_absorbers(const Layout &layout) {
  std::vector<bool> absorbs(layout.bodies().size());
  for (unsigned int b = 0; b < absorbs.size(); ++b)
    if (const std::optional<unsigned int> inside = layout.bodies()[b].inside)
      absorbs[b] =
          !is_lossless(layout.material_in(*inside)) || !is_lossless(layout.medium_of(*inside));
  for (const Edge &edge : layout.geometry->edges) {
    const Complex alpha = layout.condition_on(edge).value_or(Condition{}).alpha;
    const Material &front = layout.material_in(edge.outside, edge.layer),
                   &back = edge.is_screen ? layout.behind(edge) : front;
    if ((front.flux_weight * alpha).real() == 0 && (back.flux_weight * alpha).real() == 0 &&
        is_lossless(layout.sheet_on(edge)))
      continue;
    // A wall under a body counts for that body.
    const bool is_ground = layout.bodies()[edge.body].role == Part::ground;
    absorbs[is_ground ? layout.geometry->fillers[edge.outside].value_or(edge.body) : edge.body] =
        true;
  }
  return absorbs;
}

std::vector<Fluxes> boundary_fluxes(const SolutionState &solution) {
  const Layout &layout = *solution.layout;
  const std::vector<bool> absorbs = find_absorbers(layout);
  std::vector<Fluxes> all(solution.n_waves());
  for (std::size_t wave = 0; wave < all.size(); ++wave)
    all[wave] = outer_fluxes(solution, wave, absorbs);
  add_relief_fluxes(all, solution);
  // The cross terms with the background are those of the patches' sides, and singular at a source.
  const bool has_patches = std::ranges::count(layout.bodies(), Part::stratum, &Body::role) > 0;
  for (std::size_t wave = 0; wave < all.size(); ++wave)
    if (const Background &background = solution.backgrounds[wave];
        background.is_on_boundary() ||
        (has_patches && (!background.is_outermost() || !is_lossless(layout.medium()))))
      all[wave].extinction = std::accumulate(all[wave].absorbed.begin(), all[wave].absorbed.end(),
                                             all[wave].scattered);
  return all;
}

} // namespace layerwave::internal
