#include "algebra/block_matrix.h"

#include "simd/matrix_kernels.h"

namespace layerwave::internal {
namespace {

constexpr int width = BlockMatrix::width;
static_assert(width == combined_length);

} // namespace

double *BlockMatrix::add_block(std::size_t row, std::size_t column) {
  return blocks.emplace_back(Block{row, column, std::vector<double>(width * width)}).entries.data();
}

Dense operator*(const Dense &left, const BlockMatrix &right) {
  Dense product(left.n_rows(), right.n);
  for (const auto &[row, column, entries] : right.blocks)
    add_real_product(left.n_rows(), &left(0, row), entries.data(), &product(0, column));
  return product;
}

Dense BlockMatrix::operator*(const Dense &right) const {
  Dense product(n, right.n_columns());
  // So many columns stay in the cache while all the blocks pass over them.
  constexpr std::size_t batch = 8;
  for (std::size_t j = 0; j < right.n_columns(); j += batch)
    for (const auto &[row, column, entries] : blocks)
      add_combinations(std::min(batch, right.n_columns() - j), &product(row, j), n, width,
                       entries.data(), &right(column, j), n);
  return product;
}

} // namespace layerwave::internal
