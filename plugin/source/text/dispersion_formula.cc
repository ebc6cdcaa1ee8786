#include "text/dispersion_formula.h"

#include <cmath>

namespace layerwave::io {

// The sums run over even i. A term whose factor is zero is left out, since files pad formula 4 with
// zeros, which give 0/0 at 1 µm.
double dispersion_formula(int formula, const std::vector<double> &coefficients, double l) {
  const auto c = [&](std::size_t i) { return i <= coefficients.size() ? coefficients[i - 1] : 0; };
  const auto term = [&](std::size_t i, double shape) { return c(i) == 0 ? 0 : c(i) * shape; };
  const auto sum = [&](std::size_t first, const auto &shape) {
    double total = 0;
    for (std::size_t i = first; i <= coefficients.size(); i += 2)
      total += term(i, shape(c(i + 1)));
    return total;
  };
  const auto power = [l](double exponent) { return std::pow(l, exponent); };
  const double l2 = l * l;
  switch (formula) {
  case 1: // Sellmeier: n² - 1 = C₁ + Σ Cᵢ L²/(L² - Cᵢ₊₁²)
    return std::sqrt(1 + c(1) + sum(2, [l2](double pole) { return l2 / (l2 - pole * pole); }));
  case 2: // the same with the poles given as squares
    return std::sqrt(1 + c(1) + sum(2, [l2](double pole) { return l2 / (l2 - pole); }));
  case 3: // n² = C₁ + Σ Cᵢ L^Cᵢ₊₁
    return std::sqrt(c(1) + sum(2, power));
  case 4: // two resonances, and powers from i = 10 on
    return std::sqrt(c(1) + term(2, power(c(3)) / (l2 - std::pow(c(4), c(5)))) +
                     term(6, power(c(7)) / (l2 - std::pow(c(8), c(9)))) + sum(10, power));
  case 5: // Cauchy: n = C₁ + Σ Cᵢ L^Cᵢ₊₁
    return c(1) + sum(2, power);
  case 6: // gases: n - 1 = C₁ + Σ Cᵢ/(Cᵢ₊₁ - 1/L²)
    return 1 + c(1) + sum(2, [l2](double pole) { return 1 / (pole - 1 / l2); });
  case 7: { // Herzberger, whose pole lies at 0.028 µm² for every material
    const double resonance = 1 / (l2 - 0.028);
    return c(1) + term(2, resonance) + term(3, resonance * resonance) +
           l2 * (c(4) + l2 * (c(5) + l2 * c(6)));
  }
  case 8: { // Lorentz-Lorenz: the ratio is (n² - 1)/(n² + 2)
    const double ratio = c(1) + term(2, l2 / (l2 - c(3))) + c(4) * l2;
    return std::sqrt((1 + 2 * ratio) / (1 - ratio));
  }
  default: { // 9: a pole, and a damped resonance at C₅
    const double offset = l - c(5);
    return std::sqrt(c(1) + term(2, 1 / (l2 - c(3))) + term(4, offset / (offset * offset + c(6))));
  }
  }
}

bool ends_within_term(int formula, const std::vector<double> &coefficients) {
  const std::size_t n = coefficients.size();
  // The place of the factor of the term that holds the last coefficient, and the term's length.
  std::size_t first = n - n % 2, length = 2;
  if (formula == 4 && n < 10) {
    first = n < 6 ? 2 : 6;
    length = 4;
  } else if (formula == 9 && n > 3) {
    first = 4;
    length = 3;
  } else if (formula == 7 || (formula == 8 && n > 3))
    return false;
  return n > 1 && n + 1 < first + length && coefficients[first - 1] != 0;
}

} // namespace layerwave::io
