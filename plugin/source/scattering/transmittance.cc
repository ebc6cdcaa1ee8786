#include "scattering/transmittance.h"

#include "scattering/fluxes.h"
#include "scattering/line_fluxes.h"

namespace layerwave::internal {
namespace {

/// Through the parts of one period of a half-space's boundary that have the layers themselves on
/// both sides. It is taken within that half-space, beyond any sheet.
double upward_flux(const SolutionState &solution, unsigned int layer, double allowed) {
  const Medium &medium = solution.layout->medium();
  FluxLine line{layer == 0 ? medium.bottom(0) : medium.top(layer), 0, layer, {}};
  for (const Edge &edge : solution.layout->geometry->edges)
    for (const unsigned int side : {0, 1})
      if (const Complex z = edge.point(side).anchor; z.imag() == line.height)
        line.ends.push_back(z.real());
  double sum = 0;
  for (const LineFlux &flux : line_fluxes(solution, line, {{allowed, infinity}}))
    sum += flux.upward[0][0];
  return sum;
}

} // namespace

std::optional<double> absorbed_transmittance(const SolutionState &solution) {
  const Medium &medium = solution.layout->medium();
  const Background &wave = solution.backgrounds[0];
  const double degrees = wave.degrees.value_or(0);
  const bool is_downward = std::remainder(degrees, 360) < 0;
  const unsigned int last = medium.n_layers() - 1, exit = is_downward ? last : 0;
  if (!transmits_into_loss(medium, degrees))
    return {};
  if (solution.layout->geometry->edges.empty())
    return wave.transmittance;
  const double incident =
      incident_power(medium, degrees) * solution.layout->geometry->lattice.period;
  bool has_other_loss = false;
  for (unsigned int j = 0; j <= last; ++j)
    has_other_loss = has_other_loss || (j != exit && !is_lossless(medium.material(j))) ||
                     !is_lossless(medium.sheet_above(j));
  if (!has_other_loss) {
    // The balance needs no integral along the interface, and so holds at a metal's corners too.
    const double rest = 1 - reflected_and_transmitted(solution.orders, degrees)[0];
    return std::max(rest - absorbed_by_obstacles(solution) / incident, 0.);
  }
  const double through = upward_flux(solution, exit, solution.tolerance * incident / 10);
  return ((is_downward ? -through : through) + flux_from_boundaries(solution, 0, exit)) / incident;
}

} // namespace layerwave::internal
