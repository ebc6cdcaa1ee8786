#pragma once

#include "algebra/dense.h"

#include <span>

namespace layerwave::internal {

/// Rational interpolation of many functions with one denominator, in barycentric form:
/// r(x) = Σ wⱼ f(xⱼ)/(x - xⱼ) / d(x), with d(x) = Σ wⱼ/(x - xⱼ).
///
/// The support points xⱼ and the weights come from the AAA algorithm (Nakatsukasa, Sète and
/// Trefethen, 2018) in its set-valued form (Lietaert et al., 2022).
class Rational {
public:
  Rational() = default;
  /// Fits values(i, c), the function c at points[i], until no error exceeds errors(i, c) in
  /// modulus or only one point is left over. The support begins with the points in `start`.
  Rational(std::span<const Complex> points, const Dense &values, const Dense &errors,
           std::vector<std::size_t> start);

  /// The cⱼ in r(x) = Σ cⱼ f(xⱼ).
  std::vector<Complex> coefficients(Complex x) const;
  /// d(x). The error of r is a slowly varying function over this.
  Complex denominator(Complex x) const;
  /// Its zeros.
  std::vector<Complex> poles() const;

  /// Places in `points`, in the order in which they were chosen.
  std::vector<std::size_t> support;

private:
  void choose_weights(std::span<const Complex> points, const Dense &values, const Dense &errors);

  std::vector<Complex> nodes, weights;
};

} // namespace layerwave::internal
