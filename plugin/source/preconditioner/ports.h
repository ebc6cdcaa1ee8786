#pragma once

#include "preconditioner/group_inverse.h"

// How the groups of a system reach one another.
//
// The fields that other groups send to a group are smooth on it, but for where they touch. So a few
// values and derivatives fix them to some digits; an interpolative decomposition of sample fields
// picks those. The group's own field, seen from the others, is that of charges and dipoles at the
// same points. These are its ports (Martinsson and Rokhlin, J. Comput. Phys. 205, 2005).
//
// The near corrections between two groups have a low rank, and pass through pairs of *wire* ports.
namespace layerwave::internal {

/// It takes a value or a derivative, not both. Its strength as a source is over the flux weight at
/// its point.
struct BlockPort : Sensor {
  std::uint64_t region = 0;
  /// If not zero, the port is coupled to the other one with this number, by the product of their
  /// `value`, and to nothing else.
  std::uint64_t wire = 0;
};

/// The coupling K between lists of ports, for each region's kernel. It is symmetric if those are
/// reciprocal; `transposed` gives the part of Kᵀ.
Dense couple(std::span<const BlockPort> targets, std::span<const BlockPort> sources,
             const std::vector<const Kernel *> &kernels, bool transposed = false);

/// A group as the others see it. Its ports are scaled so that T has rows and columns near 1, and an
/// error in K then counts by its own size.
struct Scatterer {
  /// With x counted from the start of the group's first panel.
  std::vector<BlockPort> ports;
  /// R, D⁻¹L and their product T.
  SingleMatrix send, response;
  Dense t_matrix;
};

/// For this rank's groups, which start at `first_owned` and have those keys and inverses.
/// Translates with like surroundings share one. `ports` gets each group's, in their places.
/// Collective.
std::vector<std::shared_ptr<const Scatterer>>
make_scatterers(const System &system, const std::vector<Group> &groups,
                const std::vector<const Kernel *> &kernels, std::size_t first_owned,
                std::vector<std::uint64_t> keys,
                const std::vector<std::shared_ptr<const GroupInverse>> &inverses,
                std::vector<std::vector<BlockPort>> &ports);

} // namespace layerwave::internal
