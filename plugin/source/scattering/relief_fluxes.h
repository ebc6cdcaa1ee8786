#pragma once

#include "scattering/fluxes.h"

// The power budget of reliefs, as if each were drawn as the region between its curve and its base.
//
// In a patch, the stratum of a layer has a *host* part, which lies within that layer's flat
// heights, and a *moved* part, which belongs to a relief. The scattered field solves the host's
// equation, so through a host without loss its flux is the same as through the patch's sides. Only
// a lossy stratum needs the flux between its two parts, along a line that is no edge.
namespace layerwave::internal {

/// Whether an element is a piece of an interface or a wall in a patch, where no relief has moved
/// it.
bool is_unmoved(const Geometry &geometry, const Element &element);

/// Takes the scattered power of each wave from the sides of the patches in to the reliefs and the
/// obstacles, and adds what the reliefs absorb. Collective.
void add_relief_fluxes(std::vector<Fluxes> &fluxes, const SolutionState &solution);

} // namespace layerwave::internal
