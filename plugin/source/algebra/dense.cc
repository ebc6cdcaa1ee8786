#include "algebra/dense.h"

#include "algebra/blas.h"
#include "base/numbers.h"
#include "base/vectorised.h"
#include "simd/matrix_kernels.h"

#include <algorithm>
#include <numeric>

namespace layerwave::internal {
namespace {

/// Returns the pivots.
std::vector<int> factorise(Dense &matrix) {
  const int n = matrix.n_rows();
  std::vector<int> pivots(n);
  int info = 0;
  zgetrf_(&n, &n, &matrix(0, 0), &n, pivots.data(), &info);
  // A pivot of exactly zero is as much an accident of rounding as one of this size.
  for (int i = 0; i < n && info != 0; ++i)
    if (matrix(i, i) == 0.)
      matrix(i, i) = epsilon * matrix.largest() + 1e-100;
  return pivots;
}

/// y += factor × Ax, for a matrix of `n_rows` by columns.
void add_matrix_times(Complex *y, Complex factor, const Complex *a, int n_rows,
                      std::vector<Complex> x) {
  const int n_columns = x.size(), step = 1;
  const Complex one = 1;
  // With AVX2, OpenBLAS 0.3.21 reads an entry beyond the end of x.
  x.emplace_back();
  zgemv_("N", &n_rows, &n_columns, &factor, a, &n_rows, x.data(), &step, &one, y, &step);
}

LAYERWAVE_VECTORISED void add_multiple(std::size_t n, double factor, const Complex *from,
                                       Complex *to) {
  for (std::size_t i = 0; i < 2 * n; ++i)
    reinterpret_cast<double *>(to)[i] += factor * reinterpret_cast<const double *>(from)[i];
}

/// From this many columns on, a product repays the packing of its left factor into strips.
constexpr int many_columns = 12;

/// What zgetrs does, with the right-hand sides side by side in the vectors.
Dense substitute(const Dense &factors, const std::vector<int> &pivots, Dense right) {
  std::vector<std::size_t> order(pivots.size());
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t i = 0; i < order.size(); ++i)
    std::swap(order[i], order[pivots[i] - 1]);
  substitute_lu(order, &factors.transposed()(0, 0), right.n_columns(), &right(0, 0));
  return right;
}

} // namespace

Dense Dense::identity(std::size_t size) {
  Dense matrix(size, size);
  for (std::size_t i = 0; i < size; ++i)
    matrix(i, i) = 1;
  return matrix;
}

Dense Dense::part(std::size_t i, std::size_t j, std::size_t n_rows, std::size_t n_columns) const {
  Dense copy(n_rows, n_columns);
  copy_to(copy.from(0, 0), i, j, n_rows, n_columns);
  return copy;
}

void Dense::copy_to(DenseView destination, std::size_t i, std::size_t j, std::size_t n_rows,
                    std::size_t n_columns) const {
  for (std::size_t column = 0; column < n_columns && n_rows > 0; ++column)
    std::copy_n(&(*this)(i, j + column), n_rows, &destination(0, column));
}

void Dense::add_to(DenseView destination, double factor) const {
  for (std::size_t j = 0; j < n && m > 0; ++j)
    add_multiple(m, factor, &(*this)(0, j), &destination(0, j));
}

void Dense::add_product(const Dense &left, const Dense &right) {
  const int rows = m, columns = n, inner = left.n;
  const Complex one = 1;
  if (rows == 0 || inner == 0)
    return;
  if (columns == 1)
    add_matrix_times(entries.data(), 1, left.entries.data(), rows, right.entries);
  else if (columns > 1 && columns < many_columns)
    zgemm_("N", "N", &rows, &columns, &inner, &one, left.entries.data(), &rows,
           right.entries.data(), &inner, &one, entries.data(), &rows);
  else if (columns > 1)
    StripMatrix(rows, left.entries).multiply_add(right.entries, entries);
}

Dense Dense::operator*(const Dense &other) const {
  Dense product(m, other.n);
  product.add_product(*this, other);
  return product;
}

Dense Dense::operator+(Dense other) const {
  add_to(other.from(0, 0));
  return other;
}

Dense Dense::operator-(const Dense &other) const {
  Dense difference = *this;
  other.add_to(difference.from(0, 0), -1);
  return difference;
}

Dense Dense::operator*(double factor) const {
  Dense scaled(m, n);
  add_to(scaled.from(0, 0), factor);
  return scaled;
}

Dense Dense::transposed(bool conjugate) const {
  Dense turned(n, m);
  // In strips, since a stride of a power of two would keep few rows in the cache.
  constexpr std::size_t strip = 4;
  for (std::size_t first = 0; first < n; first += strip)
    for (std::size_t i = 0; i < m; ++i)
      for (std::size_t j = first; j < std::min(first + strip, n); ++j)
        turned(j, i) = conjugate ? std::conj((*this)(i, j)) : (*this)(i, j);
  return turned;
}

Dense Dense::rows(const std::vector<std::size_t> &chosen) const {
  Dense copy(chosen.size(), n);
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t i = 0; i < chosen.size(); ++i)
      copy(i, j) = (*this)(chosen[i], j);
  return copy;
}

double Dense::largest() const {
  return std::sqrt(largest_square(entries));
}

Complex inner_product(const Dense &a, const Dense &b) {
  Complex sum = 0;
  for (std::size_t j = 0; j < a.n_columns(); ++j)
    for (std::size_t i = 0; i < a.n_rows(); ++i)
      sum += std::conj(a(i, j)) * b(i, j);
  return sum;
}

LAYERWAVE_VECTORISED void add_outer_product(DenseView block, std::span<const Complex> column,
                                            std::span<const double> row) {
  const auto *from = reinterpret_cast<const double *>(column.data());
  for (std::size_t j = 0; j < row.size(); ++j) {
    auto *to = reinterpret_cast<double *>(&block(0, j));
    const double factor = row[j];
    for (std::size_t i = 0; i < 2 * column.size(); ++i)
      to[i] += factor * from[i];
  }
}

Dense beside(const Dense &left, const Dense &right) {
  Dense both(left.n_rows(), left.n_columns() + right.n_columns());
  left.add_to(both.from(0, 0));
  right.add_to(both.from(0, left.n_columns()));
  return both;
}

Dense above(const Dense &top, const Dense &bottom) {
  Dense both(top.n_rows() + bottom.n_rows(), top.n_columns());
  top.add_to(both.from(0, 0));
  bottom.add_to(both.from(top.n_rows(), 0));
  return both;
}

Dense solve(Dense matrix, Dense right) {
  if (matrix.n_rows() == 0)
    return right;
  const std::vector<int> pivots = factorise(matrix);
  const int n = matrix.n_rows(), columns = right.n_columns();
  if (columns >= many_columns)
    return substitute(matrix, pivots, std::move(right));
  int info = 0;
  zgetrs_("N", &n, &columns, &matrix(0, 0), &n, pivots.data(), &right(0, 0), &n, &info);
  return right;
}

Dense inverse(Dense matrix) {
  if (matrix.n_rows() == 0)
    return matrix;
  const std::vector<int> pivots = factorise(matrix);
  const int n = matrix.n_rows(), work_size = 64 * n;
  std::vector<Complex> work(work_size);
  int info = 0;
  zgetri_(&n, &matrix(0, 0), &n, pivots.data(), work.data(), &work_size, &info);
  return matrix;
}

// QR with column pivoting, as the Cholesky factorisation of AᴴA: a step forms just one row of R,
// and the steps end at the rank. LAPACK's zgeqp3 would run on to the end.
Interpolative::Interpolative(const Dense &matrix, double tolerance) {
  const int m = matrix.n_rows(), n = matrix.n_columns(), step = 1;
  const Complex one = 1, zero = 0;
  std::vector<double> remainders(n);
  for (int j = 0; j < n; ++j)
    for (int i = 0; i < m; ++i)
      remainders[j] += std::norm(matrix(i, j));
  Dense gram;
  // Rᴴ, by columns.
  std::vector<Complex> factor;
  const double least =
      n == 0 ? 0 : std::max(tolerance * tolerance, 1e-14 * std::ranges::max(remainders));
  for (int rank = 0; rank < std::min(m, n); ++rank) {
    const std::size_t pivot = std::ranges::max_element(remainders) - remainders.begin();
    if (!(remainders[pivot] > least))
      break;
    factor.resize(factor.size() + n);
    Complex *column = &factor[std::size_t(rank) * n];
    // All of AᴴA costs about as much as an eighth of its columns do one by one.
    if (rank == n / 8 + 1)
      gram = matrix.transposed(true) * matrix;
    if (gram.n_rows() > 0)
      std::copy_n(&gram(0, pivot), n, column);
    else
      zgemv_("C", &m, &n, &one, &matrix(0, 0), &m, &matrix(0, pivot), &step, &zero, column, &step);
    std::vector<Complex> earlier(rank);
    for (int r = 0; r < rank; ++r)
      earlier[r] = std::conj(factor[std::size_t(r) * n + pivot]);
    add_matrix_times(column, -1, factor.data(), n, std::move(earlier));
    const double scale = 1 / std::sqrt(remainders[pivot]);
    for (int j = 0; j < n; ++j)
      remainders[j] -= std::norm(column[j] *= scale);
    remainders[pivot] = 0;
    skeleton.push_back(pivot);
  }
  Dense conjugate(n, skeleton.size());
  std::ranges::copy(factor, conjugate.from(0, 0).data);
  coefficients = solve(conjugate.rows(skeleton).transposed(true), conjugate.transposed(true));
}

} // namespace layerwave::internal
