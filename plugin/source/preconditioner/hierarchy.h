#pragma once

#include "preconditioner/ports.h"

// A direct solver for the Foldy-Lax system, by recursive skeletonisation.
//
// Scatterers that would send ψ₀ alone send ψ = ψ₀ - Tφ when they receive φ = Kψ from the others.
// Two neighbours together are again such a scatterer, whose ports are those of theirs that the rest
// can tell apart. Merging pairs up to the root solves the system. Along a row the number of ports
// stays bounded, so the cost is linear in its length.
//
// The ports to keep follow from the fields of random strengths on all the others. The FMM gives
// those for every node of the tree at once (Martinsson, arXiv:0806.2339), so only the kernel
// between siblings is ever evaluated.
//
// A few hundred ports need no tree, and are factorised whole.
//
// In a grating the root keeps the ports that the other cells can tell apart, and receives through
// them what its own repeats send.
namespace layerwave::internal {

class Hierarchy {
public:
  /// The scatterers follow a space-filling curve. `rank` is a first guess at the most ports that a
  /// node keeps. If they are the whole cell of a `grating`, that brings in the other cells. It
  /// involves no other rank.
  Hierarchy(std::span<const std::vector<BlockPort>> ports, std::span<const Dense> t_matrices,
            const std::vector<const Kernel *> &kernels, std::size_t rank,
            const Discretisation *grating);
  ~Hierarchy();

  /// φ for each column ψ₀.
  Dense received(const Dense &sent) const;

private:
  struct Node;
  class Builder;

  std::unique_ptr<Node> root;
  /// K(1 + TK)⁻¹, for the coupling K of the root with its repeats. Few ports need no tree, and then
  /// K is that among them all.
  Dense at_root;
};

} // namespace layerwave::internal
