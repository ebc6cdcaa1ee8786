#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// What a point source or a dipole emits.
struct Emission {
  /// In its own material alone.
  double free_power;
  /// The power that it does emit, over that.
  double purcell_factor;
};

/// Empty for any other wave, and where the source touches a lossy material, which takes an infinite
/// power. Collective.
std::optional<Emission> emission(const SolutionState &solution, std::size_t wave);

} // namespace layerwave::internal
