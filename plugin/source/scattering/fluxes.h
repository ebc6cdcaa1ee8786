#pragma once

#include "medium/plane_wave.h"
#include "scattering/solution.h"

namespace layerwave::internal {

/// The powers of one wave that follow from the boundaries alone; see PowerBudget.
struct Fluxes {
  double extinction = 0, scattered = 0;
  /// ∮ |a| (|u| |∂u/∂n| + |u|²/ℓ) ds of the background, where ℓ is the smaller of a body's size and
  /// 1/|k|. A weak scatterer's extinction is the remainder of terms of this size.
  double gross = 0;
  std::vector<double> absorbed;
};

/// Of each wave. Collective.
std::vector<Fluxes> boundary_fluxes(const SolutionState &solution);

/// What all obstacles but the reliefs absorb of the first wave. Collective.
double absorbed_by_obstacles(const SolutionState &solution);

/// The power that flows from the boundaries into the material of a layer, as its reliefs shape it.
/// Collective.
double flux_from_boundaries(const SolutionState &solution, std::size_t wave, unsigned int layer);

/// Whether no layer, no sheet and no wall absorbs.
bool is_lossless(const Medium &medium);

} // namespace layerwave::internal
