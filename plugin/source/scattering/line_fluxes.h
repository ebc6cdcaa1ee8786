#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// A level line through a region that is made of one layer's material there.
struct FluxLine {
  double height;
  unsigned int region, layer;
  /// The x at which edges meet it, in any order.
  std::vector<double> ends;
};

/// Im ∫ a ū ∂u/∂y dx over a stretch of it around x: for each wave, of the total and of the
/// scattered field.
struct LineFlux {
  double x;
  std::vector<std::array<double, 2>> upward;
};

/// Over the parts of the line that lie in its region, for one period of a grating. Gauss rules are
/// halved until their Legendre tails are within `allowed`, which is laid out like a result. NaN
/// where that does not end. Collective.
std::vector<LineFlux> line_fluxes(const SolutionState &solution, FluxLine line,
                                  std::vector<std::array<double, 2>> allowed);

} // namespace layerwave::internal
