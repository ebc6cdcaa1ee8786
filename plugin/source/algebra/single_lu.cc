#include "algebra/single_lu.h"

#include "algebra/blas.h"
#include "base/vectorised.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// Numbers that underflow would slow the arithmetic a hundredfold.
std::complex<float> flushed(Complex z) {
  const auto part = [](double x) { return std::abs(x) < 1e-18 ? 0.F : float(x); };
  return {part(z.real()), part(z.imag())};
}

/// y += factor × Ax for `count` rows of a matrix by columns.
LAYERWAVE_VECTORISED void add_product(Complex *y, const std::complex<float> *a, std::size_t stride,
                                      int count, const Complex *x, int n_columns, double factor) {
  constexpr int block = 512;
  for (int first = 0; first < count; first += block) {
    const int size = 2 * std::min(block, count - first);
    // The entries' parts times real numbers make whole vector operations.
    std::array<double, 2 * block> by_real, by_imag;
    std::fill_n(by_real.begin(), size, 0);
    std::fill_n(by_imag.begin(), size, 0);
    // Four columns share each load and store of the sums. The last one stands in for any missing.
    constexpr int at_once = 4;
    for (int j = 0; j < n_columns; j += at_once) {
      std::array<const float *, at_once> parts;
      std::array<Complex, at_once> weights;
      for (int l = 0; l < at_once; ++l) {
        parts[l] =
            reinterpret_cast<const float *>(a + first + std::min(j + l, n_columns - 1) * stride);
        weights[l] = j + l < n_columns ? x[j + l] : 0;
      }
      for (int i = 0; i < size; ++i)
        for (int l = 0; l < at_once; ++l) {
          by_real[i] += weights[l].real() * parts[l][i];
          by_imag[i] += weights[l].imag() * parts[l][i];
        }
    }
    for (int i = 0; i < size; i += 2)
      y[first + i / 2] +=
          factor * Complex(by_real[i] - by_imag[i + 1], by_real[i + 1] + by_imag[i]);
  }
}

/// Triangles of this width are solved entry by entry, and the rest by products.
constexpr int triangle_width = 8;

} // namespace

SingleMatrix::SingleMatrix(const Dense &matrix)
    : SingleMatrix(matrix.n_rows(), matrix.n_columns()) {
  set_rows(0, matrix);
}

LAYERWAVE_VECTORISED void SingleMatrix::set_rows(std::size_t first, const Dense &rows) {
  for (std::size_t j = 0; j < rows.n_columns(); ++j)
    for (std::size_t i = 0; i < rows.n_rows(); ++i)
      entries[first + i + j * m] = flushed(rows(i, j));
}

void SingleMatrix::multiply_add(Complex *y, const Complex *x, double factor,
                                std::array<int, 2> rows, std::array<int, 2> columns) const {
  add_product(y + rows[0], entries.data() + rows[0] + std::size_t(columns[0]) * m, m,
              rows[1] - rows[0], x + columns[0], columns[1] - columns[0], factor);
}

SingleLu::SingleLu(SingleMatrix matrix) : SingleMatrix(std::move(matrix)), pivots(n) {
  int info = 0;
  cgetrf_(&n, &n, entries.data(), &n, pivots.data(), &info);
  for (std::size_t i = 0; i < entries.size(); i += n + 1)
    if (entries[i] == 0.F)
      entries[i] = std::numeric_limits<float>::epsilon();
}

void SingleLu::solve(Complex *x) const {
  const auto entry = [&](int i, int j) { return Complex(entries[i + std::size_t(j) * n]); };
  for (int i = 0; i < n; ++i)
    std::swap(x[i], x[pivots[i] - 1]);
  for (int k = 0; k < n; k += triangle_width) {
    const int end = std::min(k + triangle_width, n);
    for (int j = k; j < end; ++j)
      for (int i = j + 1; i < end; ++i)
        x[i] -= entry(i, j) * x[j];
    multiply_add(x, x, -1, {end, n}, {k, end});
  }
  for (int k = (n - 1) / triangle_width * triangle_width; k >= 0; k -= triangle_width) {
    const int end = std::min(k + triangle_width, n);
    for (int j = end - 1; j >= k; --j) {
      x[j] *= std::conj(entry(j, j)) / std::norm(entry(j, j));
      for (int i = k; i < j; ++i)
        x[i] -= entry(i, j) * x[j];
    }
    multiply_add(x, x, -1, {0, k}, {k, end});
  }
}

Dense SingleLu::solve_roughly(const Dense &right) const {
  const int count = right.n_columns();
  Dense solutions(n, count);
  if (count == 0)
    return solutions;
  std::vector<Number> columns(std::size_t(n) * count);
  std::transform(&right(0, 0), &right(0, 0) + columns.size(), columns.begin(), flushed);
  int info = 0;
  cgetrs_("N", &n, &count, entries.data(), &n, pivots.data(), columns.data(), &n, &info);
  std::ranges::copy(columns, &solutions(0, 0));
  return solutions;
}

} // namespace layerwave::internal
