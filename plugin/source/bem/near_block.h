#pragma once

#include "algebra/dense.h"

#include <memory>

namespace layerwave::internal {

/// The rows of a matrix between two elements that are not zero.
class NearBlock {
public:
  explicit NearBlock(const Dense &matrix);

  /// That between the mirror images of the two elements. It shares the entries.
  NearBlock mirrored() const;

  bool empty() const { return rows.empty(); }
  void multiply_add(Complex *equations, const Complex *unknowns) const;
  void add_to(DenseView block) const;

private:
  std::vector<unsigned char> rows;
  unsigned int n_columns;
  /// Whether the columns are stored in the mirror image's order.
  bool is_mirrored = false;
  /// For each row the real parts, then the imaginary parts.
  std::shared_ptr<const std::vector<double>> entries;
};

} // namespace layerwave::internal
