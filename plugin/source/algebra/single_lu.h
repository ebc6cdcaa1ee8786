#pragma once

#include "algebra/dense.h"

#include <array>

namespace layerwave::internal {

/// A matrix that is stored in single precision, for half the memory and half the traffic. It is
/// applied in double precision, because a Krylov method needs a map that is linear to rounding.
class SingleMatrix {
public:
  SingleMatrix() = default;
  /// Zero.
  SingleMatrix(std::size_t n_rows, std::size_t n_columns)
      : m(n_rows), n(n_columns), entries(n_rows * n_columns) {}
  explicit SingleMatrix(const Dense &matrix);

  /// Overwrites the rows from `first` on.
  void set_rows(std::size_t first, const Dense &rows);

  std::size_t n_rows() const { return m; }
  std::size_t n_columns() const { return n; }

  /// y += factor × Ax.
  void multiply_add(Complex *y, const Complex *x, double factor = 1) const {
    multiply_add(y, x, factor, {0, m}, {0, n});
  }

protected:
  using Number = std::complex<float>;

  /// The same for the rows and the columns in the ranges [begin, end).
  void multiply_add(Complex *y, const Complex *x, double factor, std::array<int, 2> rows,
                    std::array<int, 2> columns) const;

  int m = 0, n = 0;
  std::vector<Number> entries;
};

/// The LU factors of a square matrix.
class SingleLu : private SingleMatrix {
public:
  /// A pivot that vanishes is replaced by one at the rounding, so the factors are always regular.
  explicit SingleLu(SingleMatrix matrix);

  std::size_t size() const { return n; }
  /// Overwrites a right-hand side with the solution.
  void solve(Complex *x) const;
  /// For many at once, but only to single precision.
  Dense solve_roughly(const Dense &right) const;

private:
  std::vector<int> pivots;
};

} // namespace layerwave::internal
