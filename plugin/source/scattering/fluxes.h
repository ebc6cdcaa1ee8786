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

/// For each body, whether the flux into it can be other than zero. Where it cannot, its computed
/// value would be only the error of the solve, which may be large beside the power of a weak
/// scatterer.
std::vector<bool> find_absorbers(const Layout &layout);

/// Whether no layer, no sheet and no wall absorbs.
bool is_lossless(const Medium &medium);

} // namespace layerwave::internal
