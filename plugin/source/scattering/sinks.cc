#include "scattering/sinks.h"

#include "kernel/image.h"
#include "scattering/fluxes.h"

namespace layerwave::internal {

PowerSinks::PowerSinks(const Layout &whole)
    : layout(whole), geometry(*layout.geometry), medium(layout.medium()),
      n_layers(medium.n_layers()), n_sinks(far_field(top) + 1), is_lossy(n_sinks) {
  for (unsigned int j = 0; j < n_layers; ++j) {
    is_lossy[j] = !is_lossless(medium.material(j));
    is_lossy[boundary_sink(j)] = !is_lossless(medium.sheet_above(j));
  }
  for (const Side side : sides) {
    const Complex alpha =
        condition_of((side == top ? medium.ceiling() : medium.floor()).value_or(Wall{})).alpha;
    is_lossy[boundary_sink(side == top ? 0 : n_layers)] =
        alpha.real() != 0 || (alpha * medium.material(outermost(side)).flux_weight).real() != 0;
  }
  const std::vector<bool> absorbs = find_absorbers(layout);
  for (unsigned int b = 0; b < absorbs.size(); ++b)
    if (const Body &body = geometry.bodies[b];
        absorbs[b] && (body.is_drawn() || body.role == Part::screen))
      is_lossy[obstacle_sink(body.obstacle)] = true;
    else if (absorbs[b] && body.role == Part::ground)
      is_lossy[boundary_sink(geometry.parts[body.part].layer)] = true;
  for (unsigned int j = 0; j <= n_layers; ++j) {
    const bool is_surface = is_lossy[boundary_sink(j)];
    if (!std::isfinite(boundary_height(medium, j)) ||
        !(is_surface || (j % n_layers != 0 && (is_lossy[j - 1] || is_lossy[j]))))
      continue;
    if (j > 0)
      levels.push_back({j - 1, bottom, medium.bottom(j - 1)});
    if (j < n_layers && is_surface)
      levels.push_back({j, top, medium.top(j)});
  }
}

std::size_t PowerSinks::sink_of(unsigned int region, unsigned int layer) const {
  const std::optional<unsigned int> body = geometry.fillers[region];
  return !body ? layer
               : geometry.stratum_layer(region).value_or(
                     obstacle_sink(geometry.bodies[*body].obstacle));
}

std::size_t PowerSinks::beyond(const Level &level) const {
  const unsigned int boundary = level.side == top ? level.layer : level.layer + 1;
  if (!is_bounded(medium, level.layer, level.side))
    return far_field(level.side);
  return is_lossy[boundary_sink(boundary)] ? boundary_sink(boundary) : boundary;
}

} // namespace layerwave::internal
