#pragma once

#include "base/numbers.h"

#include <span>
#include <vector>

namespace layerwave::internal {

/// A part of a Dense matrix, from some entry on.
struct DenseView {
  Complex &operator()(std::size_t i, std::size_t j) const { return data[i + j * stride]; }

  Complex *data;
  std::size_t stride;
};

/// A small matrix, by columns, for BLAS and LAPACK.
class Dense {
public:
  Dense() = default;
  /// Zero.
  Dense(std::size_t n_rows, std::size_t n_columns)
      : m(n_rows), n(n_columns), entries(n_rows * n_columns) {}
  static Dense identity(std::size_t size);

  std::size_t n_rows() const { return m; }
  std::size_t n_columns() const { return n; }
  Complex &operator()(std::size_t i, std::size_t j) { return entries[i + j * m]; }
  const Complex &operator()(std::size_t i, std::size_t j) const { return entries[i + j * m]; }
  DenseView from(std::size_t i, std::size_t j) { return {entries.data() + i + j * m, m}; }

  /// A copy of the part with that size from entry (i, j) on.
  Dense part(std::size_t i, std::size_t j, std::size_t n_rows, std::size_t n_columns) const;
  /// Overwrites a part of another matrix with such a part of this.
  void copy_to(DenseView destination, std::size_t i, std::size_t j, std::size_t n_rows,
               std::size_t n_columns) const;
  /// Adds factor × this to a part of another matrix.
  void add_to(DenseView destination, double factor = 1) const;

  /// Adds left × right to this.
  void add_product(const Dense &left, const Dense &right);

  Dense operator*(const Dense &other) const;
  Dense operator+(Dense other) const;
  Dense operator-(const Dense &other) const;
  Dense operator*(double factor) const;
  Dense transposed(bool conjugate = false) const;
  /// The chosen rows, in that order.
  Dense rows(const std::vector<std::size_t> &chosen) const;
  /// The largest modulus of an entry; NaN if there is one.
  double largest() const;

private:
  std::size_t m = 0, n = 0;
  std::vector<Complex> entries;
};

/// Σ conj(a) b over the entries.
Complex inner_product(const Dense &a, const Dense &b);

/// Adds column × rowᵀ.
void add_outer_product(DenseView block, std::span<const Complex> column,
                       std::span<const double> row);

/// [left right], and top over bottom.
Dense beside(const Dense &left, const Dense &right);
Dense above(const Dense &top, const Dense &bottom);

/// matrix⁻¹ × right. A singular matrix counts as one that is so to rounding, and gives huge
/// entries.
Dense solve(Dense matrix, Dense right);
Dense inverse(Dense matrix);

/// A matrix as some of its own columns, the skeleton, times `coefficients`.
struct Interpolative {
  /// No column errs by more than `tolerance` in the 2-norm, which must be above 1e-7 of the
  /// longest.
  Interpolative(const Dense &matrix, double tolerance);

  std::vector<std::size_t> skeleton;
  Dense coefficients;
};

} // namespace layerwave::internal
