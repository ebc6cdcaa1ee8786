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

/// The eigenvectors of a Hermitian matrix, by ascending eigenvalues.
Dense hermitian_eigenvectors(const Dense &matrix);

} // namespace layerwave::internal
