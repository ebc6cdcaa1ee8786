#pragma once

#include <layerwave/boundary.h>

namespace dealii {
template <int dim, int spacedim>
class DoFHandler;
}

namespace layerwave {

/// Couples finite elements in a bounded domain to boundary integrals outside it: a Boundary with a
/// panel on each boundary face, and the maps between its nodes and the degrees of freedom.
class TraceTransfer {
public:
  /// The finite element is scalar and defined by its values on the unit cell, as FE_Q is. The mesh
  /// is serial, and `mapping` bends its faces. Throws InputError as Boundary does.
  TraceTransfer(const Medium &medium, const dealii::DoFHandler<2, 2> &dof_handler,
                const dealii::Mapping<2, 2> &mapping);

  /// The boundary of the mesh.
  const Boundary &boundary() const { return curves; }

  /// The values at the nodes of a finite element function. `nodal` is resized.
  void interpolate(dealii::Vector<Complex> &nodal, const dealii::Vector<Complex> &function) const;

  /// load[i] = ∫ φᵢ density ds, for each shape function φᵢ. `load` is resized.
  void integrate(dealii::Vector<Complex> &load, const dealii::Vector<Complex> &density) const;

private:
  struct Entry {
    std::size_t node, dof;
    double value;
  };

  std::size_t n_dofs;
  std::vector<Entry> entries;
  Boundary curves;
};

} // namespace layerwave
