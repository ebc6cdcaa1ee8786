#pragma once

#include <layerwave/dealii_classes.h>
#include <layerwave/medium.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>

#include <memory>
#include <vector>

namespace dealii {

// Products of LinearOperators call null_operator(). That of deal.II 9.4 assigns `0.` to a vector,
// which is ambiguous for a distributed complex one; this overload serves in its place.
template <typename Domain, typename Payload>
auto null_operator(const LinearOperator<LinearAlgebra::distributed::Vector<layerwave::Complex>,
                                        Domain, Payload> &op) {
  auto zero = op;
  zero.is_null_operator = true;
  zero.vmult = [](auto &dst, const auto &) { dst = layerwave::Complex(); };
  zero.Tvmult = [](auto &dst, const auto &) { dst = layerwave::Complex(); };
  zero.vmult_add = [](auto &, const auto &) {};
  zero.Tvmult_add = [](auto &, const auto &) {};
  return zero;
}

// So does its multiple of a PackagedOperation, as in 2 * (A * x).
template <typename Space>
auto operator*(
    const PackagedOperation<LinearAlgebra::distributed::Vector<layerwave::Complex, Space>>
        &operation,
    typename LinearAlgebra::distributed::Vector<layerwave::Complex, Space>::value_type factor) {
  auto multiple = operation;
  multiple.apply = [=](auto &dst) {
    operation.apply(dst);
    dst *= factor;
  };
  multiple.apply_add = [=](auto &dst) {
    auto term = dst;
    operation.apply(term);
    dst.add(factor, term);
  };
  return multiple;
}
} // namespace dealii

namespace layerwave {
namespace internal {
struct BoundaryState;
class Kernel;
class OperatorState;
} // namespace internal

/// Closed curves and open arcs in a medium, with a panel of 16 Gauss nodes on each cell of a line
/// mesh.
///
/// A density is a vector of values at the nodes, which are those of
/// `FE_DGQArbitraryNodes<1, 2>(QGauss<1>(16))`. The mesh is taken as it is: it must resolve the
/// densities, and be graded toward corners unless a BoundarySystem compresses them. Normals point
/// out of the enclosed region, whichever way the cells run; on an open arc, to the right of its
/// lowest-numbered cell.
class Boundary {
public:
  /// The vectors of densities. dealii::Vector<Complex> serves too, on one rank.
  using VectorType = dealii::LinearAlgebra::distributed::Vector<Complex>;

  /// The cell that a node lies on.
  struct Cell {
    /// Its active cell index; for a TraceTransfer, its place among the chosen faces.
    unsigned int index;
    /// Its material id; for a TraceTransfer, the face's boundary id.
    unsigned int id;
    /// Its manifold id.
    unsigned int manifold_id;
  };

  /// Every rank passes the whole mesh, and owns the nodes of a part of it. The default communicator
  /// needs no MPI_Init. Throws InputError for a curve that branches or crosses itself, and
  /// for a cell that crosses an interface or a wall, or is longer than three wavelengths.
  Boundary(const Medium &medium, const dealii::Triangulation<1, 2> &triangulation,
           const dealii::Mapping<1, 2> &mapping, MPI_Comm communicator = MPI_COMM_SELF);

  /// The number of nodes on all ranks.
  std::size_t n_nodes() const;
  /// The index of the first node of a cell; the others follow in the cell's direction. On one rank
  /// it is 16 times the cell's index.
  std::size_t first_node(unsigned int active_cell_index) const;
  /// Makes a vector a zero density.
  void initialize_vector(VectorType &vector) const;

  /// The nodes that this rank owns, in the order of a vector's local elements.
  const std::vector<dealii::Point<2>> &points() const;
  /// Their unit normals.
  const std::vector<dealii::Tensor<1, 2>> &normals() const;
  /// Their shares of the arc length.
  const std::vector<double> &weights() const;
  /// Their cells.
  const std::vector<Cell> &cells() const;

  /// The real and the imaginary part of a density as functions of a scalar element with support
  /// points, on the mesh of this boundary: the form that dealii::DataOut takes. Collective; every
  /// rank gets the whole.
  std::array<dealii::Vector<double>, 2> interpolate(const dealii::DoFHandler<1, 2> &dof_handler,
                                                    const VectorType &density) const;

private:
  explicit Boundary(std::shared_ptr<const internal::BoundaryState> description);
  friend class BoundarySystem;
  friend class LayerOperator;
  friend class Potential;
  friend class TraceTransfer;

  std::shared_ptr<const internal::BoundaryState> state;
};

/// A combination of the four boundary integral operators of the medium's Green's function G(x, y),
/// applied by the FMM and a sparse correction for nearby nodes. Singular integrals are principal
/// values and finite parts. The limits from outside are K + ½ and K' - ½, on a side that lies along
/// an interface too; `Coefficients::identity` adds those halves.
///
/// `dealii::linear_operator<Boundary::VectorType>(op)` makes one a part of an expression. Copies
/// share their set-up. With several ranks, construction and products are collective.
class LayerOperator {
public:
  /// The vectors of densities.
  using VectorType = Boundary::VectorType;

  /// The factor of each operator. A product costs one FMM if single_layer × hypersingular equals
  /// double_layer × adjoint, as in every combined-field equation, and two otherwise.
  struct Coefficients {
    /// σ(x).
    Complex identity = 0;
    /// S σ = ∫ G σ(y) ds.
    Complex single_layer = 0;
    /// K σ = ∫ ∂G/∂n(y) σ(y) ds.
    Complex double_layer = 0;
    /// K'σ = ∫ ∂G/∂n(x) σ(y) ds.
    Complex adjoint = 0;
    /// T σ = ∫ ∂²G/∂n(x)∂n(y) σ(y) ds.
    Complex hypersingular = 0;
  };

  /// `tolerance`, between 1e-12 and 1e-3, is for the integrals of a density that the mesh resolves.
  /// That of the hypersingular operator is relative to the density over the length of a cell.
  /// Throws AccuracyError if a cell bends too much for its nodes to resolve any density so well.
  LayerOperator(const Boundary &boundary, const Coefficients &coefficients,
                double tolerance = 1e-9);
  /// With the periodic G, for the curves of one cell. It is refused where GreenFunction refuses it.
  LayerOperator(const Boundary &boundary, const Coefficients &coefficients,
                const Periodicity &periodicity, double tolerance);

  /// dst = A src.
  void vmult(VectorType &dst, const VectorType &src) const;
  /// The same on serial vectors.
  void vmult(dealii::Vector<Complex> &dst, const dealii::Vector<Complex> &src) const;
  /// The same for several densities, at less than their separate cost.
  void vmult(std::vector<VectorType> &dst, const std::vector<VectorType> &src) const;

  /// dst = Aᵀ src, without a conjugate, by the reciprocity of G. It is as accurate as vmult() if
  /// the mesh resolves src over the weights. The first call costs a second set-up.
  void Tvmult(VectorType &dst, const VectorType &src) const;
  /// The same on serial vectors.
  void Tvmult(dealii::Vector<Complex> &dst, const dealii::Vector<Complex> &src) const;

  /// dst += A src, on either kind of vector.
  template <typename Vector>
  void vmult_add(Vector &dst, const Vector &src) const {
    Vector product = src;
    vmult(product, src);
    dst += product;
  }
  /// dst += Aᵀ src.
  template <typename Vector>
  void Tvmult_add(Vector &dst, const Vector &src) const {
    Vector product = src;
    Tvmult(product, src);
    dst += product;
  }

  /// The number of rows.
  std::size_t m() const { return curves.n_nodes(); }
  /// The number of columns.
  std::size_t n() const { return curves.n_nodes(); }
  /// Boundary::initialize_vector(), under the name that dealii::LinearOperator looks for.
  void initialize_dof_vector(VectorType &vector) const { curves.initialize_vector(vector); }

private:
  Boundary curves;
  std::shared_ptr<const internal::OperatorState> state;
};

/// The field u(x) = ∫ G(x, y) σ(y) + ∂G/∂n(y) μ(y) ds of densities on a Boundary, at any distance
/// from it. On the boundary it gives the limit from outside.
class Potential {
public:
  /// The field at some points.
  struct Field {
    /// u.
    std::vector<Complex> values;
    /// ∇u, if it was asked for.
    std::vector<dealii::Tensor<1, 2, Complex>> gradients;
  };

  /// `tolerance` is as for a LayerOperator.
  explicit Potential(const Boundary &boundary, double tolerance = 1e-9);

  /// The field of the single-layer density σ and the double-layer density μ, either of which may
  /// be an empty vector. Every rank passes the same points and gets the whole result. Throws
  /// InputError for a point that is not in the medium.
  Field evaluate(const std::vector<dealii::Point<2>> &points, const Boundary::VectorType &sigma,
                 const Boundary::VectorType &mu, bool gradients = false) const;
  /// The same for serial vectors.
  Field evaluate(const std::vector<dealii::Point<2>> &points, const dealii::Vector<Complex> &sigma,
                 const dealii::Vector<Complex> &mu, bool gradients = false) const;

  /// For each direction, in degrees, A in u ≈ A exp(ikr)/√r. Throws InputError for one that leads
  /// into no open half-space with Im k < 0.001 Re k.
  std::vector<Complex> far_field(const std::vector<double> &degrees,
                                 const Boundary::VectorType &sigma,
                                 const Boundary::VectorType &mu) const;
  /// The same for serial vectors.
  std::vector<Complex> far_field(const std::vector<double> &degrees,
                                 const dealii::Vector<Complex> &sigma,
                                 const dealii::Vector<Complex> &mu) const;

private:
  Boundary curves;
  std::shared_ptr<const internal::Kernel> kernel;
};

} // namespace layerwave
