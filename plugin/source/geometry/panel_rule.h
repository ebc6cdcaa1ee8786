#pragma once

#include "base/numbers.h"

#include <vector>

// A density on a panel is the polynomial through its values at 16 Gauss nodes of [-1, 1].
namespace layerwave::internal {

inline constexpr unsigned int n_nodes = 16;
/// The rule on which a kernel times a density is still resolved.
inline constexpr unsigned int n_fine_nodes = 32;

/// A value for each node.
using Nodal = std::array<Complex, n_nodes>;
/// The Lagrange polynomials of the nodes at one parameter.
using Basis = std::array<double, n_nodes>;

/// By the barycentric formula ℓⱼ(t) = (wⱼ/(t - tⱼ))/Σ wᵢ/(t - tᵢ), which is stable on [-1, 1].
Basis lagrange_basis(double t);

/// A Gauss rule with the Lagrange polynomials, and their derivatives, at its nodes.
struct PanelRule {
  std::vector<double> nodes, weights;
  std::vector<Basis> basis, derivative;
  /// For a rule of at most n_nodes: each of its own Lagrange polynomials, at the 16 nodes.
  std::vector<Basis> to_nodes;

  unsigned int size() const { return nodes.size(); }
};

/// The rule with 1 ≤ n ≤ n_fine_nodes nodes. One of fewer than n_nodes serves a smooth kernel: its
/// `basis` is the projection of the Lagrange polynomials onto its own degree, so that it integrates
/// the kernel's interpolant against the density exactly.
const PanelRule &panel_rule(unsigned int n = n_nodes);

/// The Lagrange polynomials at the nodes of the first (0) or second (1) half of [-1, 1].
const std::array<Basis, n_nodes> &half_basis(unsigned int half);

inline Complex interpolate(const Basis &basis, const Complex *values) {
  Complex sum = 0;
  for (unsigned int j = 0; j < n_nodes; ++j)
    sum += basis[j] * values[j];
  return sum;
}

/// An estimate of the error of interpolation. With p = max(|c₁₂|, |c₁₃|) and q = max(|c₁₄|, |c₁₅|)
/// of the Legendre series, it is the next pair of a geometric decay, q²/p; or q if they do not
/// fall. Larger groups may take the place of pairs.
double legendre_tail(const Complex *values, unsigned int group = 2);

/// The sum of the semi-axes of the ellipse through t with foci ±1. With a singularity at t, an
/// n-point Gauss rule converges like its power -2n.
double bernstein_radius(Complex t);

} // namespace layerwave::internal
