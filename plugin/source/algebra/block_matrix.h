#pragma once

#include "algebra/dense.h"

namespace layerwave::internal {

/// A real square matrix that is zero but for some blocks of one size.
class BlockMatrix {
public:
  static constexpr int width = 16;

  BlockMatrix() = default;
  explicit BlockMatrix(std::size_t size) : n(size) {}

  /// Adds a block at that entry, and returns its entries, by columns, to be filled in.
  double *add_block(std::size_t row, std::size_t column);

  friend Dense operator*(const Dense &left, const BlockMatrix &right);
  Dense operator*(const Dense &right) const;

private:
  struct Block {
    std::size_t row, column;
    std::vector<double> entries;
  };

  std::size_t n = 0;
  std::vector<Block> blocks;
};

} // namespace layerwave::internal
