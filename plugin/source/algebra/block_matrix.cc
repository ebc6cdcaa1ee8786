#include "algebra/block_matrix.h"

#include "algebra/blas.h"

namespace layerwave::internal {

double *BlockMatrix::add_block(std::size_t row, std::size_t column) {
  return blocks.emplace_back(Block{row, column, std::vector<double>(width * width)}).entries.data();
}

// A complex matrix by columns is a real one with twice the rows.
Dense BlockMatrix::multiply(const Dense &left, bool transposed) const {
  Dense product(left.n_rows(), n);
  const int rows = 2 * left.n_rows();
  const double one = 1;
  for (const auto &[row, column, entries] : blocks)
    dgemm_("N", transposed ? "T" : "N", &rows, &width, &width, &one,
           reinterpret_cast<const double *>(&left(0, transposed ? column : row)), &rows,
           entries.data(), &width, &one,
           reinterpret_cast<double *>(&product(0, transposed ? row : column)), &rows);
  return product;
}

} // namespace layerwave::internal
