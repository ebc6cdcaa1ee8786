#include "algebra/decompositions.h"

#include "algebra/blas.h"

namespace layerwave::internal {

// The arrays have a spare column, since with AVX2 OpenBLAS 0.3.21 reads an entry beyond a row's
// end.
SingularValues::SingularValues(const Dense &matrix)
    : left(matrix.n_rows(), matrix.n_columns() + 1), values(matrix.n_columns()) {
  const int m = matrix.n_rows(), n = matrix.n_columns(), n_work = 64 * (m + n);
  Dense copy = beside(matrix, Dense(m, 1)), adjoint(n, n + 1);
  std::vector<Complex> work(n_work);
  std::vector<double> real_work(5 * values.size());
  int info = 0;
  zgesvd_("S", "S", &m, &n, &copy(0, 0), &m, values.data(), &left(0, 0), &m, &adjoint(0, 0), &n,
          work.data(), &n_work, real_work.data(), &info);
  if (info != 0)
    throw AccuracyError("the singular values of a small matrix did not converge");
  left = left.part(0, 0, m, n);
  right = adjoint.part(0, 0, n, n).transposed(true);
}

Eigenvalues::Eigenvalues(const Dense &matrix)
    : vectors(matrix.n_rows(), matrix.n_rows() + 1), values(matrix.n_rows()) {
  const int n = matrix.n_rows(), one = 1, n_work = 64 * n;
  Dense copy = beside(matrix, Dense(n, 1)), unit = beside(Dense::identity(n), Dense(n, 1));
  std::vector<Complex> scales(n), work(n_work);
  std::vector<double> real_work(8 * values.size());
  int info = 0;
  zggev_("N", "V", &n, &copy(0, 0), &n, &unit(0, 0), &n, values.data(), scales.data(), nullptr,
         &one, &vectors(0, 0), &n, work.data(), &n_work, real_work.data(), &info);
  if (info != 0)
    throw AccuracyError("the eigenvalues of a small matrix did not converge");
  for (int j = 0; j < n; ++j)
    values[j] /= scales[j];
  vectors = vectors.part(0, 0, n, n);
}

Dense hermitian_eigenvectors(const Dense &matrix) {
  const int n = matrix.n_rows(), n_work = 2 * n * n + 70 * n + 5;
  Dense vectors = beside(matrix, Dense(n, 1));
  std::vector<Complex> work(n_work + n);
  std::vector<double> values(n), real_work(n_work);
  std::vector<int> integer_work(n_work);
  int info = 0;
  zheevd_("V", "L", &n, &vectors(0, 0), &n, values.data(), work.data(), &n_work, real_work.data(),
          &n_work, integer_work.data(), &n_work, &info);
  if (info != 0)
    throw AccuracyError("the eigenvalues of a small matrix did not converge");
  return vectors.part(0, 0, n, n);
}

} // namespace layerwave::internal
