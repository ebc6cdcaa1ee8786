#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// The share of a grating's incident power that the opposite half-space takes, if that is lossy, so
/// that its orders do not tell. It is NaN if it cannot be had to the tolerance. Collective.
std::optional<double> absorbed_transmittance(const SolutionState &solution);

} // namespace layerwave::internal
