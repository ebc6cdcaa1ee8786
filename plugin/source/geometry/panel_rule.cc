#include "geometry/panel_rule.h"

#include "special/gauss_legendre.h"

#include "base/vectorised.h"

#include <algorithm>
#include <numeric>

namespace layerwave::internal {
namespace {

/// The derivative of a polynomial at the nodes is a polynomial too, and is interpolated.
Basis lagrange_derivative(const Basis &basis) {
  static const auto at_nodes = [] {
    const std::vector<double> &nodes = gauss_legendre(n_nodes).nodes,
                              &weights = gauss_legendre(n_nodes).barycentric;
    std::array<Basis, n_nodes> rows{};
    for (unsigned int i = 0; i < n_nodes; ++i)
      for (unsigned int j = 0; j < n_nodes; ++j)
        if (i != j) {
          rows[i][j] = weights[j] / weights[i] / (nodes[i] - nodes[j]);
          rows[i][i] -= rows[i][j];
        }
    return rows;
  }();
  Basis derivative{};
  for (unsigned int i = 0; i < n_nodes; ++i)
    for (unsigned int j = 0; j < n_nodes; ++j)
      derivative[j] += basis[i] * at_nodes[i][j];
  return derivative;
}

} // namespace

LAYERWAVE_VECTORISED Basis lagrange_basis(double t) {
  static const double *const weights = gauss_legendre(n_nodes).barycentric.data();
  static const double *const nodes = gauss_legendre(n_nodes).nodes.data();
  Basis basis;
  for (unsigned int j = 0; j < n_nodes; ++j)
    basis[j] = weights[j] / (t - nodes[j]);
  const double sum = std::reduce(basis.begin(), basis.end());
  if (!std::isfinite(sum)) {
    for (unsigned int j = 0; j < n_nodes; ++j)
      basis[j] = t == nodes[j] ? 1 : 0;
    return basis;
  }
  const double inverse = 1 / sum;
  for (double &value : basis)
    value *= inverse;
  return basis;
}

const PanelRule &panel_rule(unsigned int n) {
  static const std::vector<PanelRule> rules = [] {
    const GaussLegendre &full = gauss_legendre(n_nodes);
    std::vector<PanelRule> all;
    for (unsigned int size = 1; size <= n_fine_nodes; ++size) {
      PanelRule rule{gauss_legendre(size).nodes, gauss_legendre(size).weights, {}, {}, {}};
      for (const double t : rule.nodes) {
        rule.basis.push_back(lagrange_basis(t));
        rule.derivative.push_back(lagrange_derivative(rule.basis.back()));
      }
      for (unsigned int q = 0; q < size && size <= n_nodes; ++q) {
        Basis &values = rule.to_nodes.emplace_back();
        for (unsigned int j = 0; j < n_nodes; ++j) {
          values[j] = 1;
          for (unsigned int p = 0; p < size; ++p)
            values[j] *=
                p == q ? 1 : (full.nodes[j] - rule.nodes[p]) / (rule.nodes[q] - rule.nodes[p]);
          rule.basis[q][j] = values[j] * full.weights[j] / rule.weights[q];
        }
      }
      all.push_back(std::move(rule));
    }
    return all;
  }();
  return rules[n - 1];
}

const std::array<Basis, n_nodes> &half_basis(unsigned int half) {
  static const auto halves = [] {
    std::array<std::array<Basis, n_nodes>, 2> both{};
    for (unsigned int j = 0; j < n_nodes; ++j) {
      both[0][j] = lagrange_basis((panel_rule().nodes[j] - 1) / 2);
      both[1][j] = lagrange_basis((panel_rule().nodes[j] + 1) / 2);
    }
    return both;
  }();
  return halves[half];
}

double legendre_tail(const Complex *values, unsigned int group) {
  const std::vector<double> &transform = legendre_transform(n_nodes);
  // In pairs, because a symmetric function has only every other one.
  std::array<double, 2> pairs{};
  for (unsigned int n = n_nodes - 2 * group; n < n_nodes; ++n) {
    Complex coefficient = 0;
    for (unsigned int j = 0; j < n_nodes; ++j)
      coefficient += transform[n * n_nodes + j] * values[j];
    double &pair = pairs[n / group % 2];
    pair = std::max(pair, std::abs(coefficient));
  }
  return pairs[1] < pairs[0] ? pairs[1] * pairs[1] / pairs[0] : pairs[1];
}

double bernstein_radius(Complex t) {
  const double major = (std::sqrt(std::norm(t - 1.)) + std::sqrt(std::norm(t + 1.))) / 2;
  return major + std::sqrt(std::max(major * major - 1, 0.));
}

} // namespace layerwave::internal
