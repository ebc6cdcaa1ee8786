#pragma once

#include "simd/split_complex.h"

#include <functional>
#include <span>

// Products and solves with small matrices, dispatched at run time.
//
// For a translation, BLAS would have the vectors gathered and packed and the results scattered, and
// cannot skip the negligible half of the matrix. So zgemm takes about twice as long. Nor has BLAS
// a product of a real matrix with a complex vector.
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

/// Complex numbers, with their parts side by side or in two lists.
struct Weights {
  Weights(const Complex *numbers) : real(reinterpret_cast<const double *>(numbers)) {}
  Weights(const double *real_parts, const double *imaginary_parts)
      : real(real_parts), imag(imaginary_parts), step(1) {}

  const double *real, *imag = real + 1;
  std::size_t step = 2;
};

/// The length of the columns that add_combination() takes.
inline constexpr std::size_t combined_length = 16;

/// sum += factor × Σ weights[j] × column j, over n real columns that follow each other.
void add_combination(Complex *sum, Complex factor, std::size_t n, const double *columns,
                     const Weights &weights);

/// The same for `count` sums, each with its own weights. The strides lead from one to the next.
void add_combinations(std::size_t count, Complex *sums, std::size_t sum_stride, std::size_t n,
                      const double *columns, const Complex *weights, std::size_t weight_stride);

/// product += left × right, where `right` is real and square, and the others have n rows. All have
/// combined_length columns.
void add_real_product(std::size_t n, const Complex *left, const double *right, Complex *product);

/// Overwrites `count` columns b with the solutions of LUx = Pb, where row i of Pb is row order[i]
/// of b. The factors are by rows, without L's unit diagonal.
void substitute_lu(std::span<const std::size_t> order, const Complex *factors, std::size_t count,
                   Complex *columns);

/// The largest |z|², or NaN if there is one.
double largest_square(std::span<const Complex> numbers);

} // namespace layerwave::internal
