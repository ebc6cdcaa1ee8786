#pragma once

#include <complex>
#include <functional>
#include <numbers>
#include <vector>

/// The numerical experiments of Cho and Huang, arXiv:1902.08250.
namespace layerwave::experiments {

// Extended precision, so that an error of 1e-16 is the rule's and not that of rounding.
using Real = long double;
using Number = std::complex<Real>;
using Integrand = std::function<Number(Real)>;

inline constexpr Real pi = std::numbers::pi_v<Real>;
inline constexpr Number i{0, 1};

struct Node {
  Real place, weight;
};
using Rule = std::vector<Node>;

/// n Gauss-Legendre nodes on each of `n_panels` equal parts of [a, b].
Rule gauss(int n, Real a, Real b, int n_panels = 1);

/// The Gauss-Laguerre rule on [0, ∞) for an integrand that decays like exp(-rate t).
Rule laguerre(int n, Real rate);

Number integrate(const Rule &rule, const Integrand &f);

} // namespace layerwave::experiments
