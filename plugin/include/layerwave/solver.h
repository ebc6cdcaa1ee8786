#pragma once

#include <layerwave/vectors.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/vector.h>

#include <functional>
#include <memory>
#include <utility>
#include <vector>

namespace layerwave {
namespace internal {
class Krylov;
}

/// Belos's Krylov methods in complex arithmetic, on deal.II's vectors.
///
/// The preconditioner acts from the right, so the residual is always ‖b - Ax‖. The SolverControl
/// checks it after every iteration, and decides when to stop. The last value that it sees is the
/// true residual, not the iteration's estimate. x holds the initial guess. Vectors with a
/// communicator make solve() collective; serial vectors need no MPI_Init.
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
    /// Belos shows its residual only at the end, so the SolverControl's history repeats the first
    /// until then, and a control of a class of your own gets GMRES.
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
  /// Throws dealii::SolverControl::NoConvergence if the control reports a failure, or rounding
  /// stalls the residual above its goal.
  template <typename Matrix, typename Preconditioner>
  void solve(const Matrix &A, VectorType &x, const VectorType &b,
             const Preconditioner &preconditioner) {
    solve_one(one_by_one(A), x, b, one_by_one(preconditioner));
  }

  /// The same on serial vectors.
  template <typename Matrix, typename Preconditioner>
  void solve(const Matrix &A, dealii::Vector<Complex> &x, const dealii::Vector<Complex> &b,
             const Preconditioner &preconditioner) {
    solve_joined(A, x, b, preconditioner, VectorType(b.size()));
  }

  /// The same on block vectors, serial or distributed.
  template <typename Matrix, typename BlockVector, typename Preconditioner,
            typename = typename BlockVector::BlockType>
  void solve(const Matrix &A, BlockVector &x, const BlockVector &b,
             const Preconditioner &preconditioner) {
    if constexpr (std::is_same_v<typename BlockVector::BlockType, VectorType>)
      solve_joined(A, x, b, preconditioner,
                   b.n_blocks() == 0 ? VectorType()
                                     : zero_on_ranks_of(b.block(0), b.locally_owned_size()));
    else
      solve_joined(A, x, b, preconditioner, VectorType(b.size()));
  }

  /// Solves A x[i] = b[i] for each i; an empty `preconditioner` is the identity, and an empty `x`
  /// starts from zero. A missed goal is not thrown but marked in the results. The SolverControl
  /// limits each right-hand side alone, and is left with the figures of the worst. One of a class
  /// of your own sees them one after the other, and is left with those of the last.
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

  /// For vectors like `model`, whose owned entries are joined into a VectorType.
  template <typename Matrix, typename Vector>
  static MultipleVmult on_joined(const Matrix &matrix, const Vector &model) {
    return [&matrix, &model](std::vector<VectorType> &dst, const std::vector<VectorType> &src) {
      for (std::size_t i = 0; i < src.size(); ++i) {
        Vector in, out;
        in.reinit(model);
        out.reinit(model);
        internal::set_owned_entries(in, internal::owned_entries(src[i]));
        matrix.vmult(out, std::as_const(in));
        internal::set_owned_entries(dst[i], internal::owned_entries(out));
      }
    };
  }

  template <typename Matrix, typename Vector, typename Preconditioner>
  void solve_joined(const Matrix &A, Vector &x, const Vector &b,
                    const Preconditioner &preconditioner, const VectorType &zero) {
    std::vector<VectorType> solutions(1, zero), right_sides(1, zero);
    internal::set_owned_entries(solutions[0], internal::owned_entries(x));
    internal::set_owned_entries(right_sides[0], internal::owned_entries(b));
    const Result result =
        solve(on_joined(A, b), solutions, right_sides, on_joined(preconditioner, b))[0];
    internal::set_owned_entries(x, internal::owned_entries(solutions[0]));
    require_convergence(result);
  }

  static VectorType zero_on_ranks_of(const VectorType &model, std::size_t n_owned);
  static void require_convergence(const Result &result);

  void solve_one(const MultipleVmult &A, VectorType &x, const VectorType &b,
                 const MultipleVmult &preconditioner);

  dealii::SolverControl &solver_control;
  AdditionalData additional_data;
  std::unique_ptr<internal::Krylov> krylov;
};

} // namespace layerwave
