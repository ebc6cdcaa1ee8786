#include "special/gauss_legendre.h"

#include <boost/math/special_functions/legendre.hpp>

#include <array>
#include <cmath>
#include <mutex>
#include <utility>

namespace layerwave::internal {
namespace {

struct Table {
  std::once_flag built;
  GaussLegendre rule;
  std::vector<double> transform;
};

const Table &table(unsigned int n) {
  static std::array<Table, max_gauss_nodes + 1> tables;
  Table &entry = tables.at(n);
  std::call_once(entry.built, [&] {
    // In long double, so that the weights and the transform are right to the last bit.
    const auto positive = boost::math::legendre_p_zeros<long double>(n);
    entry.transform.resize(n * n);
    for (unsigned int i = 0; i < n; ++i) {
      const long double x = i < n / 2 ? -positive[positive.size() - 1 - i] : positive[i - n / 2];
      const long double slope = boost::math::legendre_p_prime(n, x);
      const long double weight = 2 / ((1 - x * x) * slope * slope);
      entry.rule.nodes.push_back(x);
      entry.rule.weights.push_back(weight);
      entry.rule.barycentric.push_back((i % 2 == 0 ? 1 : -1) * std::sqrt((1 - x * x) * weight));
      long double previous = 0, current = 1;
      for (unsigned int m = 0; m < n; ++m) {
        entry.transform[m * n + i] = (m + 0.5L) * weight * current;
        previous = std::exchange(current, boost::math::legendre_next(m, x, current, previous));
      }
    }
  });
  return entry;
}

} // namespace

const GaussLegendre &gauss_legendre(unsigned int n) {
  return table(n).rule;
}

const std::vector<double> &legendre_transform(unsigned int n) {
  return table(n).transform;
}

// The barycentric formula. At a node, a tiny distance makes its polynomial 1.
void gauss_basis(double t, std::span<double> basis) {
  const auto &[nodes, weights, barycentric] = gauss_legendre(basis.size());
  double sum = 0;
  for (std::size_t j = 0; j < basis.size(); ++j)
    sum += basis[j] = barycentric[j] / (t == nodes[j] ? 1e-100 : t - nodes[j]);
  for (const double factor = 1 / sum; double &value : basis)
    value *= factor;
}

} // namespace layerwave::internal
