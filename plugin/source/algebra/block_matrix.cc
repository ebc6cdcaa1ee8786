#include "algebra/block_matrix.h"

#include "algebra/blas.h"
#include "base/vectorised.h"

#include <array>

namespace layerwave::internal {
namespace {

constexpr int width = BlockMatrix::width;

/// y += Ax for one block. BLAS has no product of a real matrix with complex columns.
LAYERWAVE_VECTORISED void add_block_product(DenseView y, const double *a, const Complex *x,
                                            std::size_t n_columns) {
  for (std::size_t column = 0; column < n_columns; ++column, x += y.stride) {
    std::array<double, width> real{}, imag{};
    for (int j = 0; j < width; ++j)
#pragma GCC unroll 1
      for (int i = 0; i < width; ++i) {
        real[i] += a[i + j * width] * x[j].real();
        imag[i] += a[i + j * width] * x[j].imag();
      }
    for (int i = 0; i < width; ++i)
      y(i, column) += Complex(real[i], imag[i]);
  }
}

} // namespace

double *BlockMatrix::add_block(std::size_t row, std::size_t column) {
  return blocks.emplace_back(Block{row, column, std::vector<double>(width * width)}).entries.data();
}

// A complex matrix by columns is a real one with twice the rows.
Dense operator*(const Dense &left, const BlockMatrix &right) {
  Dense product(left.n_rows(), right.n);
  const int rows = 2 * left.n_rows();
  const double one = 1;
  for (const auto &[row, column, entries] : right.blocks)
    dgemm_("N", "N", &rows, &width, &width, &one, reinterpret_cast<const double *>(&left(0, row)),
           &rows, entries.data(), &width, &one, reinterpret_cast<double *>(&product(0, column)),
           &rows);
  return product;
}

Dense BlockMatrix::operator*(const Dense &right) const {
  Dense product(n, right.n_columns());
  if (right.n_columns() > 0)
    for (const auto &[row, column, entries] : blocks)
      add_block_product(product.from(row, 0), entries.data(), &right(column, 0), right.n_columns());
  return product;
}

} // namespace layerwave::internal
