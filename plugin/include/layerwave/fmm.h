#pragma once

#include <layerwave/medium.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <memory>
#include <vector>

namespace layerwave {
namespace internal {
class CheckedSum;
}

/// The sums u(x) = Σ charge·G(x, x₀) + dipole·∇ₓ₀G(x, x₀) over fixed sources x₀ and targets x,
/// by the layered fast multipole method. Set it up once and apply it many times.
///
/// Coincident points are treated as GreenFunction treats them.
class Fmm {
public:
  /// The accuracy, and which derivatives the plan must be ready for.
  struct AdditionalData {
    /// The relative error in the 2-norm over the targets, between 1e-12 and 1e-3.
    double tolerance = 1e-9;
    /// Whether apply() will be given dipoles.
    bool dipoles = false;
    /// Whether apply() will be asked for gradients.
    bool gradients = false;
    /// If set, G is periodic, and is refused where GreenFunction refuses it.
    std::optional<Periodicity> periodicity = {};
  };

  /// What the sources carry. Each list is empty or has an entry for each source; several such
  /// sets, one after the other, are summed together at less than their separate cost.
  struct Strengths {
    /// The charges.
    std::vector<Complex> charges = {};
    /// The dipole moments, strength times direction.
    std::vector<dealii::Tensor<1, 2, Complex>> dipoles = {};
  };

  /// The field at the targets, one set after the other.
  struct Field {
    /// u.
    std::vector<Complex> values;
    /// ∇u, if AdditionalData::gradients is set.
    std::vector<dealii::Tensor<1, 2, Complex>> gradients;
  };

  /// Plans the sums. Throws InputError for a point that is not finite or not in the medium.
  ///
  /// On several ranks this and apply() are collective, and throw on all ranks or on none. Each
  /// passes any share of the points, and later their strengths, and gets its targets' field.
  Fmm(const Medium &medium, const std::vector<dealii::Point<2>> &sources,
      const std::vector<dealii::Point<2>> &targets, const AdditionalData &data,
      MPI_Comm communicator = MPI_COMM_SELF);

  /// Computes the sums, resizing `field`. If they come out so much smaller than their terms that
  /// the tolerance is in doubt, they are planned again more tightly; if that cannot help,
  /// AccuracyError is thrown.
  void apply(Field &field, const Strengths &strengths) const;

  /// The bytes that the plan holds.
  std::size_t memory_consumption() const;

private:
  std::shared_ptr<internal::CheckedSum> sum;
};

} // namespace layerwave
