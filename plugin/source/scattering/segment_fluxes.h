#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// A straight piece within one region, and one layer of that region's medium. The field may be
/// singular at its ends.
struct Segment {
  Position from, to;
  unsigned int region, layer;
  /// The layer whose background is taken off for the scattered field; none if that is not wanted.
  std::optional<unsigned int> host = {};
  /// Callers leave it 0, and get the sum of all.
  unsigned int channel = 0;
};

/// For each wave, a number for the total and one for the scattered field.
using FluxPairs = std::vector<std::array<double, 2>>;

/// Im ∫ a ū ∂u/∂n ds through each segment, with n to its left. Gauss rules are halved until their
/// Legendre tails are within `allowed`. NaN where that does not end. Collective.
std::vector<FluxPairs> segment_fluxes(const SolutionState &solution, std::span<const Segment> lines,
                                      FluxPairs allowed);

} // namespace layerwave::internal
