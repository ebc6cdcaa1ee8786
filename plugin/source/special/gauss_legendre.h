#pragma once

#include <span>
#include <vector>

namespace layerwave::internal {

/// A Gauss-Legendre rule on [-1, 1], with ascending nodes.
struct GaussLegendre {
  std::vector<double> nodes, weights;
  /// ±√((1 - x²)w), by Wang and Xiang (2012).
  std::vector<double> barycentric;
};

inline constexpr unsigned int max_gauss_nodes = 64;

/// The rule with 1 ≤ n ≤ max_gauss_nodes nodes.
const GaussLegendre &gauss_legendre(unsigned int n);

/// The matrix, by rows, from values at that rule's nodes to Legendre coefficients:
/// cₘ = (m + ½) Σ wᵢ Pₘ(xᵢ) f(xᵢ), exact for polynomials f of degree below n.
const std::vector<double> &legendre_transform(unsigned int n);

/// Sets `basis` to the Lagrange polynomials at t of the nodes of the rule with as many.
void gauss_basis(double t, std::span<double> basis);

} // namespace layerwave::internal
