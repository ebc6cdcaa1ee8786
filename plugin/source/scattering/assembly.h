#pragma once

#include "bem/discretisation.h"
#include "scattering/mesh.h"

namespace layerwave::internal {

/// The equations on a mesh, divided among the ranks.
struct Assembly {
  std::shared_ptr<const Discretisation> discretisation;
  std::vector<Group> groups;
  /// The edge that each element comes from.
  std::vector<unsigned int> edges;
  /// For each element, whether it ends at a kink.
  std::vector<bool> at_kink;
};

/// `kernels` follow Layout::media. Corners are graded to `tolerance`.
Assembly assemble(const Layout &layout, const Mesh &mesh,
                  const std::vector<std::shared_ptr<const Kernel>> &kernels, double tolerance,
                  std::shared_ptr<const Communicator> ranks);

} // namespace layerwave::internal
