#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// The powers of one wave that follow from the boundaries alone; see PowerBudget.
struct Fluxes {
  double extinction = 0, scattered = 0;
  std::vector<double> absorbed;
};

/// Collective.
Fluxes boundary_fluxes(const SolutionState &solution, std::size_t wave);

/// Whether no layer and no wall absorbs.
bool is_lossless(const Medium &medium);

} // namespace layerwave::internal
