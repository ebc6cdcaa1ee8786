// Lines through which a flux is wanted, cut into segments that cross no edge and no interface.
#pragma once

#include "scattering/segment_fluxes.h"

namespace layerwave::internal {

/// The parts of a level line that lie in a region, from left to right; in a grating, those of one
/// period. `ends` are the x at which edges meet the line, and its own ends. The layer is one of the
/// region's medium.
std::vector<Segment> level_segments(const Geometry &geometry, double height, unsigned int region,
                                    unsigned int layer, std::vector<double> ends);

/// The x of the vertices at a height.
std::vector<double> vertices_at(const Geometry &geometry, double height);

/// For each wave, the power that crosses a polyline toward its right. Collective.
std::vector<double> polyline_flux(const SolutionState &solution, std::span<const Complex> vertices);

} // namespace layerwave::internal
