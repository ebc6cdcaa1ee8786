#pragma once

#include "simd/split_complex.h"

#include <functional>
#include <span>

// Products of one small matrix with many scattered vectors, dispatched at run time.
//
// BLAS would have the vectors gathered and packed and the results scattered, and cannot skip the
// negligible half of a translation. So zgemm takes about twice as long.
namespace layerwave::internal {

/// A complex matrix in strips of max_lanes rows, each with only the run of columns that matters.
class StripMatrix {
public:
  /// From entries by columns. Those that are exactly zero count as negligible.
  StripMatrix(unsigned int rows, std::span<const Complex> entries);
  /// The matrix whose entry (i, j) is diagonals[i - j + columns - 1]; it is negligible unless
  /// matters(i, j).
  static StripMatrix toeplitz(unsigned int rows, std::span<const Complex> diagonals,
                              const std::function<bool(int, int)> &matters);

  /// to[c] += matrix·from[c] for each c. Destinations may repeat.
  void multiply_add(std::span<const Complex *const> from, std::span<Complex *const> to) const;

  /// The same for the columns of two matrices. With AVX-512 it is twice as fast as the zgemm of an
  /// OpenBLAS that takes the processor for an older one.
  void multiply_add(std::span<const Complex> from, std::span<Complex> to) const;

  /// The multiplications for one vector.
  std::size_t cost() const;
  std::size_t bytes() const { return data.size() * sizeof(double) + strips.size() * sizeof(Strip); }

  struct Strip {
    unsigned int first_column, n_columns;
    /// Of the real parts of its first column, in `data`.
    std::size_t offset;
  };
  unsigned int n_rows = 0;
  std::vector<Strip> strips;
  Buffer<double> data;
  /// The way from one column of a strip to the next, and from real to imaginary parts.
  std::ptrdiff_t column_step = 2 * max_lanes, imaginary_step = max_lanes;

private:
  StripMatrix() = default;
};

/// Overwrites `count` columns b of length n with the solutions of LUx = b. The factors are by rows,
/// without L's unit diagonal.
void substitute_lu(std::size_t n, const Complex *factors, std::size_t count, Complex *columns);

} // namespace layerwave::internal
