#pragma once

#include "scattering/assembly.h"
#include "scattering/solution.h"

namespace layerwave::internal {

/// Rounding leaves no more digits than this in the total field.
inline constexpr double least_accuracy = 1e-13;

/// What can be told about a solution from things that the solve did not enforce.
struct Estimate {
  /// For each wave, the largest values on the boundaries.
  std::vector<double> scattered, total, background;
  /// For each wave, the largest error on the boundaries, over `scattered`.
  std::vector<double> errors;
  /// For each edge, what would lower the error to the tolerance.
  std::vector<Mesh::Request> requests;
  /// Where the error is largest.
  unsigned int worst_element = 0;
};

/// The error is the larger of two measures. One is the residual of each region's own
/// representation between the nodes, of which the solve enforced only combinations, and only at the
/// nodes. The other is the tail of each panel's Legendre series, down to the tips of the corners,
/// which also says where to refine. Collective.
///
/// With `transparent`, nothing is scattered, and errors are taken relative to the background.
Estimate estimate_error(const SolutionState &solution, const Assembly &assembly,
                        std::size_t n_edges, bool transparent);

} // namespace layerwave::internal
