#pragma once

#include "algebra/dense.h"

namespace layerwave::internal {

/// left × diag(values) × rightᴴ, by descending values, of a matrix that is not wider than high.
struct SingularValues {
  explicit SingularValues(const Dense &matrix);

  Dense left, right;
  std::vector<double> values;
};

/// matrix × vectors = vectors × diag(values).
struct Eigenvalues {
  explicit Eigenvalues(const Dense &matrix);

  Dense vectors;
  std::vector<Complex> values;
};

} // namespace layerwave::internal
