#include "rules.h"

#include <boost/math/special_functions/laguerre.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <boost/math/tools/roots.hpp>

namespace layerwave::experiments {

Rule gauss(int n, Real a, Real b, int n_panels) {
  const Real half = (b - a) / (2 * n_panels);
  Rule rule;
  for (const Real zero : boost::math::legendre_p_zeros<Real>(n)) {
    const Real slope = boost::math::legendre_p_prime(n, zero);
    const Real weight = 2 * half / ((1 - zero * zero) * slope * slope);
    for (int panel = 0; panel < n_panels; ++panel) {
      rule.push_back({a + (2 * panel + 1 + zero) * half, weight});
      if (zero != 0)
        rule.push_back({a + (2 * panel + 1 - zero) * half, weight});
    }
  }
  return rule;
}

Rule laguerre(int n, Real rate) {
  const auto polynomial = [n](Real x) { return boost::math::laguerre(n, x); };
  // The square roots of the zeros lie more than 1/√n apart, so these steps bracket each alone.
  const Real step = 0.5L / std::sqrt(Real(n));
  Rule rule;
  for (int m = 0; std::ssize(rule) < n; ++m) {
    const Real low = std::pow(m * step, 2), high = std::pow((m + 1) * step, 2);
    if (polynomial(low) * polynomial(high) > 0 || polynomial(low) == 0)
      continue;
    const Real zero = boost::math::tools::bisect(polynomial, low, high,
                                                 boost::math::tools::eps_tolerance<Real>(63))
                          .first;
    const Real slope = n * (polynomial(zero) - boost::math::laguerre(n - 1, zero)) / zero;
    rule.push_back({zero / rate, std::exp(zero) / (zero * slope * slope * rate)});
  }
  return rule;
}

Number integrate(const Rule &rule, const Integrand &f) {
  Number sum = 0;
  for (const Node &node : rule)
    sum += node.weight * f(node.place);
  return sum;
}

} // namespace layerwave::experiments
