#pragma once

#include <layerwave/boundary.h>
#include <layerwave/vectors.h>

#include <optional>

namespace layerwave {

namespace internal {
class SystemState;
}

/// One or two boundary integral equations for as many densities, as a single operator with the
/// tools of ScatteringProblem: compressed corners, a preconditioner and an error indicator.
///
/// A corner needs no graded mesh: the cell at it stands for cells that shrink without end. The
/// right-hand side must be smooth on that cell. The solution there is the polynomial with the
/// moments of the singular density, so take fields near it from evaluate(), not from a Potential.
///
/// Vectors are serial or distributed, with a block for each density; one density needs no blocks.
/// Copies share their set-up. With several ranks, all but initialize_vector() is collective.
class BoundarySystem {
public:
  /// A LayerOperator as a part of the system, or of a field.
  struct Term {
    /// The factor of each operator.
    LayerOperator::Coefficients coefficients = {};
    /// The equation that it adds to: 0 or 1.
    unsigned int row = 0;
    /// The density that it acts on.
    unsigned int column = 0;
    /// If set, the kernel is that of free space with this wavenumber, as inside a penetrable body.
    std::optional<Complex> wavenumber = {};
    /// If set, it adds to the equation only on the cells with this id.
    std::optional<unsigned int> target_id = {};
    /// If set, it acts on the density only there.
    std::optional<unsigned int> source_id = {};
  };

  /// The accuracy, and what counts as a corner.
  struct AdditionalData {
    /// As for a LayerOperator; it also sets the accuracy of the corners.
    double tolerance = 1e-9;
    /// A vertex at which the curve turns by more radians than this is a corner. So is one on an
    /// interface, or at the end of an open arc or of an id that a term names. Infinity compresses
    /// none.
    double corner_angle = 1e-3;
  };

  /// An approximate inverse, for SolverBelos.
  class Preconditioner {
  public:
    /// dst ≈ A⁻¹ src.
    template <typename Vector>
    void vmult(Vector &dst, const Vector &src) const {
      internal::set_owned_entries(dst, apply(internal::owned_entries(src)));
    }

  private:
    friend class BoundarySystem;
    std::vector<Complex> apply(const std::vector<Complex> &equations) const;
    std::shared_ptr<internal::SystemState> state;
  };

  /// The sum of the terms. Those of one kernel share an FMM where they are the traces of one field,
  /// as in Müller's and Burton and Miller's equations. Throws InputError if fewer than four cells
  /// lie between two corners, and otherwise as LayerOperator does.
  BoundarySystem(const Boundary &boundary, const std::vector<Term> &terms,
                 const AdditionalData &data);
  /// The same with the default AdditionalData.
  BoundarySystem(const Boundary &boundary, const std::vector<Term> &terms);

  /// Makes a vector, or a block vector, zero densities.
  template <typename Vector>
  void initialize_vector(Vector &vector) const {
    if constexpr (internal::has_blocks<Vector>)
      vector.reinit(n_densities);
    internal::for_each_block(vector, [this](auto &block) { initialize_block(block); });
    if constexpr (internal::has_blocks<Vector>)
      vector.collect_sizes();
  }

  /// dst = A src.
  template <typename Vector>
  void vmult(Vector &dst, const Vector &src) const {
    internal::set_owned_entries(dst, apply(internal::owned_entries(src)));
  }

  /// Factorises the equations of each curve, or of runs along a long one, and the scattering among
  /// them. The first call does the work.
  Preconditioner preconditioner() const;

  /// For each active cell, an estimate of the error that it leaves in the field beside it, in the
  /// form that dealii::GridRefinement takes. Every rank gets the whole.
  template <typename Vector>
  dealii::Vector<float> estimate_errors(const Vector &solution) const {
    return errors_of(internal::owned_entries(solution));
  }

  /// As Potential::evaluate(), for the sum of the single and double layers in `field`.
  template <typename Vector>
  Potential::Field evaluate(const std::vector<dealii::Point<2>> &points,
                            const std::vector<Term> &field, const Vector &solution,
                            bool gradients = false) const {
    return field_of(points, field, internal::owned_entries(solution), gradients);
  }

private:
  void initialize_block(Boundary::VectorType &block) const { curves.initialize_vector(block); }
  void initialize_block(dealii::Vector<Complex> &block) const { block.reinit(curves.n_nodes()); }
  std::vector<Complex> apply(const std::vector<Complex> &densities) const;
  dealii::Vector<float> errors_of(const std::vector<Complex> &densities) const;
  Potential::Field field_of(const std::vector<dealii::Point<2>> &points,
                            const std::vector<Term> &field, const std::vector<Complex> &densities,
                            bool gradients) const;

  Boundary curves;
  std::shared_ptr<internal::SystemState> state;
  unsigned int n_densities;
};

} // namespace layerwave
