#include "algebra/block_matrix.h"
#include "samples/points.h"

#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

Dense random_matrix(std::size_t n_rows, std::size_t n_columns, samples::Random &random) {
  Dense matrix(n_rows, n_columns);
  for (std::size_t j = 0; j < n_columns; ++j)
    for (std::size_t i = 0; i < n_rows; ++i)
      matrix(i, j) = random.complex();
  return matrix;
}

Dense direct_product(const Dense &left, const Dense &right) {
  Dense product(left.n_rows(), right.n_columns());
  for (std::size_t i = 0; i < left.n_rows(); ++i)
    for (std::size_t j = 0; j < right.n_columns(); ++j)
      for (std::size_t k = 0; k < right.n_rows(); ++k)
        product(i, j) += left(i, k) * right(k, j);
  return product;
}

// The sizes lie on both sides of a vector, a tile and a batch, and of the change of method.
TEST(DenseProduct, EqualsTheDirectSumAtEverySize) {
  samples::Random random(1);
  for (const std::size_t rows : {0, 1, 7, 8, 9, 35})
    for (const std::size_t inner : {0, 1, 13})
      for (const std::size_t columns : {0, 1, 2, 11, 12, 13, 14, 17, 48, 49, 104}) {
        const Dense left = random_matrix(rows, inner, random),
                    right = random_matrix(inner, columns, random);
        EXPECT_LT((left * right - direct_product(left, right)).largest(), 1e-13)
            << rows << " × " << inner << " × " << columns;
      }
}

// Random matrices need their pivots.
TEST(DenseSolve, LeavesAResidualAtRounding) {
  samples::Random random(3);
  for (const std::size_t size : {1, 2, 9, 64})
    for (const std::size_t columns : {1, 11, 12, 32, 33, 70}) {
      const Dense matrix = random_matrix(size, size, random),
                  right = random_matrix(size, columns, random), solution = solve(matrix, right);
      EXPECT_LT((direct_product(matrix, solution) - right).largest(), 1e-13 * solution.largest())
          << size << " × " << columns;
    }
}

TEST(Skeleton, FindsTheRankAndRestoresTheMatrix) {
  samples::Random random(4);
  for (const std::size_t rank : {1, 3, 30}) {
    const Dense matrix =
        direct_product(random_matrix(50, rank, random), random_matrix(rank, 80, random));
    const Interpolative basis(matrix, 1e-4);
    EXPECT_EQ(basis.skeleton.size(), rank);
    const Dense chosen = matrix.transposed().rows(basis.skeleton).transposed();
    EXPECT_LT((direct_product(chosen, basis.coefficients) - matrix).largest(), 1e-9);
  }
}

TEST(BlockProduct, EqualsTheDirectSumOnEitherSide) {
  constexpr std::size_t width = BlockMatrix::width, size = 3 * width;
  samples::Random random(2);
  BlockMatrix blocks(size);
  Dense whole(size, size);
  for (const auto [row, column] : {std::array{0UL, width}, {0, 2 * width}, {2 * width, width}}) {
    double *entries = blocks.add_block(row, column);
    for (std::size_t i = 0; i < width * width; ++i)
      whole(row + i % width, column + i / width) = entries[i] = random.uniform(-1, 1);
  }
  for (const std::size_t n : {1, 5, 8, 19}) {
    const Dense tall = random_matrix(size, n, random), wide = random_matrix(n, size, random);
    EXPECT_LT((blocks * tall - direct_product(whole, tall)).largest(), 1e-13) << n;
    EXPECT_LT((wide * blocks - direct_product(wide, whole)).largest(), 1e-13) << n;
  }
}

TEST(DenseLargest, FindsTheEntryAndKeepsANaN) {
  for (const std::size_t place : {0, 8, 10}) {
    Dense matrix(11, 1);
    matrix(4, 0) = 2;
    matrix(place, 0) = {3, -4};
    EXPECT_EQ(matrix.largest(), 5);
    matrix(place, 0).imag(std::nan(""));
    EXPECT_TRUE(std::isnan(matrix.largest()));
  }
}

} // namespace
} // namespace layerwave::internal
