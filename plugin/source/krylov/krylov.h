#pragma once

#include <layerwave/types.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

// Krylov solvers for Ax = b with a complex, non-Hermitian A that is known only by its products.
//
// GMRES (Saad and Schultz, 1986) minimises ‖b - Ax‖ over span{b, Ab, …, Aᵐ⁻¹b}, and restarts at
// m = basis_size. Each right-hand side has its own space, but all advance together, so that one
// application of A serves them all. GCRO-DR (Parks et al., 2006) takes them in turn. It keeps
// n_recycled harmonic Ritz vectors, which approximate the eigenvectors of A's smallest eigenvalues,
// across restarts, right-hand sides and calls, and minimises over them too.
//
// Both start from x = 0 and stop at an absolute residual of 1, so the caller sets each column's
// tolerance by scaling it, and includes any preconditioner in A. The residual is the iteration's
// estimate; the caller checks the true one.
namespace layerwave::internal {

/// How vectors are spread over the ranks.
struct VectorLayout {
  std::size_t local_size = 0;
  std::uint64_t global_size = 0;
  /// Replaces each entry by its sum over the ranks.
  std::function<void(std::span<Complex>)> sum;
};

/// Belos's solvers on bare arrays, so that no file has to include both Belos and deal.II.
class Krylov {
public:
  /// The local parts of several vectors.
  using Columns = std::vector<std::span<Complex>>;

  struct Problem {
    VectorLayout layout;
    /// dst = A src, column by column.
    std::function<void(const Columns &dst, const Columns &src)> apply;
    /// Is told each iteration of GMRES, and the estimated residual of each column; 0 for a finished
    /// one. It returns false to stop a single column there. GCRO-DR tells only the end of a column.
    std::function<bool(unsigned int, const std::vector<double> &)> monitor;
    unsigned int max_iterations = 0;
    /// The restart length.
    unsigned int basis_size = 0;
    /// Zero selects GMRES. At most half of the basis is recycled.
    unsigned int n_recycled = 0;
    /// Whether the columns of GMRES go on until the last one is done.
    bool ends_together = false;
  };

  Krylov();
  ~Krylov();

  /// Overwrites each column b by an x with an estimated ‖b - Ax‖ ≤ 1, or by the best one found.
  /// Returns the iterations of each.
  std::vector<unsigned int> solve(const Problem &problem, const Columns &columns);

private:
  struct Recycler;
  std::unique_ptr<Recycler> recycler;
};

} // namespace layerwave::internal
