#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// What a point source or a dipole emits.
struct Emission {
  double power;
  /// Over that in its own material alone, if that has no loss.
  std::optional<double> purcell_factor = {};
};

/// Empty for any other wave, and where a lossy material at the source takes an infinite
/// power. Collective.
std::optional<Emission> emission(const SolutionState &solution, std::size_t wave);

} // namespace layerwave::internal
