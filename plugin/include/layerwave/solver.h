#pragma once

#include <layerwave/types.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/vector.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

namespace layerwave {
namespace internal {
class Krylov;
}

/// Belos's Krylov methods in complex arithmetic, on deal.II's vectors.
///
/// The preconditioner acts from the right, so the residual is always ‖b - Ax‖. It is computed anew
/// at the end, and the iteration goes on if it misses the goal: the tolerance of the SolverControl,
/// or the reduction of a ReductionControl if that comes first. x holds the initial guess.
/// Vectors with a communicator make solve() collective; serial vectors need no MPI_Init.
class SolverBelos {
public:
  /// The vectors that the solver works on.
  using VectorType = dealii::LinearAlgebra::distributed::Vector<Complex>;

  /// Sets dst[i] = A src[i] for each i. `dst` arrives with the size and layout of `src`.
  using MultipleVmult =
      std::function<void(std::vector<VectorType> &dst, const std::vector<VectorType> &src)>;

  /// The Krylov method.
  enum class Method {
    /// Restarted GMRES. Several right-hand sides advance together and share each product.
    gmres,
    /// GCRO-DR, which carries a subspace over restarts, right-hand sides and calls of solve().
    gcrodr
  };

  /// The method and its memory.
  struct AdditionalData {
    /// The Krylov method.
    Method method = Method::gmres;
    /// The iterations between restarts. The basis takes memory only as it grows.
    unsigned int max_basis_size = 300;
    /// The vectors that GCRO-DR carries over; at most half the basis is used for them.
    unsigned int n_recycled_vectors = 20;
    /// The right-hand sides that GMRES advances together, each with a basis of its own.
    unsigned int n_simultaneous = 8;
    /// If set, is told each iteration's number and the largest estimate of ‖b - Ax‖/‖b‖.
    /// GCRO-DR reports only when it has finished a right-hand side.
    std::function<void(unsigned int iteration, double relative_residual)> monitor = {};
  };

  /// The outcome for one right-hand side.
  struct Result {
    /// The Krylov iterations.
    unsigned int n_iterations = 0;
    /// The true residual ‖b - Ax‖.
    double residual = 0;
    /// Whether that residual meets the goal. If not, the iterations ran out or rounding stalled it.
    bool converged = false;
  };

  /// GMRES. `control` must outlive the solver.
  explicit SolverBelos(dealii::SolverControl &control);
  /// The method that `data` chooses. `control` must outlive the solver.
  SolverBelos(dealii::SolverControl &control, const AdditionalData &data);
  ~SolverBelos();

  /// Solves Ax = b, for any `A` and `preconditioner` with vmult(dst, src).
  /// Throws dealii::SolverControl::NoConvergence if the true residual misses the goal.
  template <typename Matrix, typename Preconditioner>
  void solve(const Matrix &A, VectorType &x, const VectorType &b,
             const Preconditioner &preconditioner) {
    solve_one(one_by_one(A), x, b, one_by_one(preconditioner));
  }

  /// The same on serial vectors.
  template <typename Matrix, typename Preconditioner>
  void solve(const Matrix &A, dealii::Vector<Complex> &x, const dealii::Vector<Complex> &b,
             const Preconditioner &preconditioner) {
    solve_one(on_serial_vectors(A), x, b, on_serial_vectors(preconditioner));
  }

  /// Solves A x[i] = b[i] for each i; an empty `preconditioner` is the identity, and an empty `x`
  /// starts from zero. A missed goal is not thrown but marked in the results. The SolverControl
  /// limits each right-hand side alone, and is left with the figures of the worst.
  [[nodiscard]] std::vector<Result> solve(const MultipleVmult &A, std::vector<VectorType> &x,
                                          const std::vector<VectorType> &b,
                                          const MultipleVmult &preconditioner);

private:
  template <typename Matrix>
  static MultipleVmult one_by_one(const Matrix &matrix) {
    return [&matrix](std::vector<VectorType> &dst, const std::vector<VectorType> &src) {
      for (std::size_t i = 0; i < src.size(); ++i)
        matrix.vmult(dst[i], src[i]);
    };
  }

  template <typename Matrix>
  static MultipleVmult on_serial_vectors(const Matrix &matrix) {
    return [&matrix](std::vector<VectorType> &dst, const std::vector<VectorType> &src) {
      for (std::size_t i = 0; i < src.size(); ++i) {
        const dealii::Vector<Complex> in(src[i].begin(), src[i].end());
        dealii::Vector<Complex> out(in.size());
        matrix.vmult(out, in);
        std::copy(out.begin(), out.end(), dst[i].begin());
      }
    };
  }

  void solve_one(const MultipleVmult &A, VectorType &x, const VectorType &b,
                 const MultipleVmult &preconditioner);
  void solve_one(const MultipleVmult &A, dealii::Vector<Complex> &x,
                 const dealii::Vector<Complex> &b, const MultipleVmult &preconditioner);

  dealii::SolverControl &solver_control;
  AdditionalData additional_data;
  std::unique_ptr<internal::Krylov> krylov;
};

} // namespace layerwave
