#pragma once

#include <layerwave/boundary.h>

#include <set>
#include <variant>

namespace layerwave {

namespace internal {
class TransferState;
}

/// Couples finite elements in a bounded domain to boundary integrals outside it: a Boundary with a
/// panel on each boundary face, and the maps between its nodes and the degrees of freedom.
///
/// The mesh has quadrilaterals or triangles. If it is a parallel one, the Boundary has its
/// communicator, the vectors are distributed ones, and every call is collective.
class TraceTransfer {
public:
  /// Which trace is meant.
  struct AdditionalData {
    /// The faces with these boundary ids; all, if there is none.
    std::set<unsigned int> boundary_ids = {};
    /// The component of an FESystem.
    unsigned int component = 0;
    /// Constrained degrees of freedom are replaced by those that they depend on. They must be
    /// homogeneous on the chosen faces, and are not needed after the constructor.
    std::variant<std::monostate, const dealii::AffineConstraints<double> *,
                 const dealii::AffineConstraints<Complex> *>
        constraints = {};
  };

  /// The finite element is primitive and defined by its values on the unit cell, as FE_Q is.
  /// `mapping` bends the faces. Throws InputError for any other, and as Boundary does.
  TraceTransfer(const Medium &medium, const dealii::DoFHandler<2, 2> &dof_handler,
                const dealii::Mapping<2, 2> &mapping, const AdditionalData &data);
  /// The same for the whole boundary and a scalar element.
  TraceTransfer(const Medium &medium, const dealii::DoFHandler<2, 2> &dof_handler,
                const dealii::Mapping<2, 2> &mapping);

  /// The chosen faces, with normals that point out of the mesh.
  const Boundary &boundary() const { return curves; }

  /// The values at the nodes of a finite element function. `nodal` is resized.
  void interpolate(dealii::Vector<Complex> &nodal, const dealii::Vector<Complex> &function) const;
  /// The same on distributed vectors.
  void interpolate(Boundary::VectorType &nodal, const Boundary::VectorType &function) const;

  /// load[i] = ∫ φᵢ a q ds for each shape function φᵢ, with the flux weight a of the layer outside:
  /// the boundary term of the weak form, for q = ∂u/∂n there. `load` is resized.
  void integrate_flux(dealii::Vector<Complex> &load, const dealii::Vector<Complex> &q) const;
  /// The same on distributed vectors.
  void integrate_flux(Boundary::VectorType &load, const Boundary::VectorType &q) const;

  /// load[i] = ∫ φᵢ density ds, without a flux weight.
  void integrate(dealii::Vector<Complex> &load, const dealii::Vector<Complex> &density) const;
  /// The same on distributed vectors.
  void integrate(Boundary::VectorType &load, const Boundary::VectorType &density) const;

private:
  std::shared_ptr<const internal::TransferState> state;
  Boundary curves;
};

} // namespace layerwave
