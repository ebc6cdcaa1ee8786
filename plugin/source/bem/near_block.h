#pragma once

#include "algebra/dense.h"

namespace layerwave::internal {

/// The rows of a matrix between two elements that are not zero.
class NearBlock {
public:
  explicit NearBlock(const Dense &matrix);

  bool empty() const { return rows.empty(); }
  void multiply_add(Complex *equations, const Complex *unknowns) const;
  void add_to(DenseView block) const;

private:
  std::vector<unsigned char> rows;
  unsigned int n_columns;
  /// For each row the real parts, then the imaginary parts.
  std::vector<double> parts;
};

} // namespace layerwave::internal
