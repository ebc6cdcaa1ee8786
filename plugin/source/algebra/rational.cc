#include "algebra/rational.h"

#include "algebra/blas.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// The unit vector that the matrix shortens most.
std::vector<Complex> least_singular_vector(Dense matrix) {
  const int m = matrix.n_rows(), n = matrix.n_columns(), one = 1, n_work = 64 * (m + n);
  std::vector<double> singular_values(n), real_work(5 * std::size_t(n));
  std::vector<Complex> work(n_work), vector(n);
  // Its reflections run along rows, and with AVX2 OpenBLAS 0.3.21 reads an entry beyond their ends.
  matrix = beside(matrix, Dense(m, 1));
  Dense adjoint(n, n + 1);
  int info = 0;
  zgesvd_("N", "A", &m, &n, &matrix(0, 0), &m, singular_values.data(), nullptr, &one,
          &adjoint(0, 0), &n, work.data(), &n_work, real_work.data(), &info);
  if (info != 0)
    throw AccuracyError("the singular values of a rational fit did not converge");
  for (int j = 0; j < n; ++j)
    vector[j] = std::conj(adjoint(n - 1, j));
  return vector;
}

} // namespace

Rational::Rational(std::span<const Complex> points, const Dense &values, const Dense &errors,
                   std::vector<std::size_t> start)
    : support(std::move(start)) {
  if (support.empty())
    support.push_back(points.size() / 2);
  for (;;) {
    choose_weights(points, values, errors);
    double worst = 0;
    std::size_t next = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (std::ranges::count(support, i) > 0)
        continue;
      const std::vector<Complex> factors = coefficients(points[i]);
      for (std::size_t c = 0; c < values.n_columns(); ++c) {
        Complex miss = values(i, c);
        for (std::size_t j = 0; j < support.size(); ++j)
          miss -= factors[j] * values(support[j], c);
        if (const double excess = std::norm(miss / errors(i, c).real()); !(excess <= worst)) {
          worst = std::isnan(excess) ? infinity : excess;
          next = i;
        }
      }
    }
    if (worst <= 1 || support.size() + 1 >= points.size())
      return;
    support.push_back(next);
  }
}

// They minimise d(x)(f(x) - r(x)) at the other points, which is linear in them: Loewner's matrix.
void Rational::choose_weights(std::span<const Complex> points, const Dense &values,
                              const Dense &errors) {
  nodes.clear();
  for (const std::size_t i : support)
    nodes.push_back(points[i]);
  Dense loewner((points.size() - support.size()) * values.n_columns(), support.size());
  for (std::size_t i = 0, row = 0; i < points.size(); ++i)
    if (std::ranges::count(support, i) == 0)
      for (std::size_t c = 0; c < values.n_columns(); ++c, ++row)
        for (std::size_t j = 0; j < support.size(); ++j)
          loewner(row, j) = (values(i, c) - values(support[j], c)) /
                            ((points[i] - nodes[j]) * errors(i, c).real());
  weights = least_singular_vector(std::move(loewner));
}

Complex Rational::denominator(Complex x) const {
  Complex sum = 0;
  for (std::size_t j = 0; j < nodes.size(); ++j)
    sum += weights[j] / (x - nodes[j]);
  return sum;
}

// They are the finite eigenvalues of [0 wᵀ; 1 diag(xⱼ)] against diag(0, 1, …, 1).
std::vector<Complex> Rational::poles() const {
  const int n = int(nodes.size()) + 1, one = 1, n_work = 64 * n;
  double scale = 1e-300;
  for (const Complex x : nodes)
    scale = std::max(scale, std::abs(x - nodes[0]));
  Dense arrow(n, n + 1), diagonal(n, n + 1);
  for (int j = 1; j < n; ++j) {
    arrow(0, j) = weights[j - 1];
    arrow(j, 0) = diagonal(j, j) = 1;
    arrow(j, j) = (nodes[j - 1] - nodes[0]) / scale;
  }
  std::vector<Complex> alpha(n), beta(n), work(n_work), found;
  std::vector<double> real_work(8 * std::size_t(n));
  int info = 0;
  zggev_("N", "N", &n, &arrow(0, 0), &n, &diagonal(0, 0), &n, alpha.data(), beta.data(), nullptr,
         &one, nullptr, &one, work.data(), &n_work, real_work.data(), &info);
  if (info != 0)
    throw AccuracyError("the poles of a rational fit did not converge");
  for (int j = 0; j < n; ++j)
    if (std::abs(beta[j]) > epsilon * std::abs(alpha[j]))
      found.push_back(nodes[0] + scale * alpha[j] / beta[j]);
  return found;
}

std::vector<Complex> Rational::coefficients(Complex x) const {
  std::vector<Complex> result(nodes.size());
  if (const auto node = std::ranges::find(nodes, x); node != nodes.end()) {
    result[node - nodes.begin()] = 1;
    return result;
  }
  const Complex factor = 1. / denominator(x);
  for (std::size_t j = 0; j < nodes.size(); ++j)
    result[j] = factor * weights[j] / (x - nodes[j]);
  return result;
}

} // namespace layerwave::internal
