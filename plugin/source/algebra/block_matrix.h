#pragma once

#include "algebra/dense.h"

namespace layerwave::internal {

/// A real square matrix that is zero but for some blocks of one size.
class BlockMatrix {
public:
  BlockMatrix() = default;
  BlockMatrix(std::size_t size, int block_size) : n(size), width(block_size) {}

  /// Adds a block at that entry, and returns its entries, by columns, to be filled in.
  double *add_block(std::size_t row, std::size_t column);

  friend Dense operator*(const Dense &left, const BlockMatrix &right) {
    return right.multiply(left, false);
  }
  Dense operator*(const Dense &right) const {
    return multiply(right.transposed(), true).transposed();
  }

private:
  struct Block {
    std::size_t row, column;
    std::vector<double> entries;
  };

  /// left × this, or its transpose.
  Dense multiply(const Dense &left, bool transposed) const;

  std::size_t n = 0;
  int width = 0;
  std::vector<Block> blocks;
};

} // namespace layerwave::internal
