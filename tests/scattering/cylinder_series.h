#pragma once

#include "algebra/dense.h"

#include <functional>

// The modes of concentric cylinders, as the zeros of a determinant of Bessel series.
namespace layerwave::test {

/// Jₙ and Hₙ by their ascending series (DLMF 10.2.2, 10.8.1), good to 1e-9 for |z| < 10.
inline std::array<Complex, 2> bessel_series(int n, Complex argument) {
  using Wide = std::complex<long double>;
  const Wide half = Wide(argument) / 2.L;
  Wide term = std::pow(half, n) / std::tgamma(n + 1.L), j = 0, y = 0;
  long double harmonics = -2 * std::numbers::egamma_v<long double>;
  for (int k = 1; k <= n; ++k)
    harmonics += 1.L / k;
  for (int k = 1; k < 50; ++k) {
    j += term;
    y -= harmonics * term;
    term *= -half * half / (1.L * k * (n + k));
    harmonics += 1.L / k + 1.L / (n + k);
  }
  term = n > 0 ? std::tgamma(1.L * n) / std::pow(half, n) : 0;
  for (int k = 1; k <= n; ++k) {
    y -= term;
    term *= half * half / (1.L * k * std::max(n - k, 1));
  }
  y = (y + 2.L * std::log(half) * j) / std::numbers::pi_v<long double>;
  return {Complex(j), Complex(j + Wide(0, 1) * y)};
}

struct Cylinders {
  /// With Eφ and Hφ from Ez and Hz, the fields that are regular at the axis are carried outward.
  /// For kz = 0 the polarisation 0 or 1 picks one factor, and 2 takes both.
  Complex determinant(int order, Complex k0, Complex kz, int polarisation) const {
    // The rows are Ez, Hz, Eφ and Hφ; the columns those of J and then H, in each channel.
    const auto waves = [&](std::size_t layer, double r) {
      const Complex eps = permittivities[layer], square = k0 * k0 * eps - kz * kz;
      const Complex root = std::sqrt(square), kappa = root.real() + root.imag() < 0 ? -root : root;
      const auto own = bessel_series(order, kappa * r), next = bessel_series(order + 1, kappa * r);
      internal::Dense matrix(4, 4);
      for (std::size_t kind = 0; kind < 2; ++kind) {
        const Complex slope = order / r * own[kind] - kappa * next[kind],
                      twist = -kz * (order / r) * own[kind] / square,
                      curl = Complex(0, 1) * k0 * slope / square;
        matrix(0, 2 * kind) = matrix(1, 2 * kind + 1) = own[kind];
        matrix(2, 2 * kind) = matrix(3, 2 * kind + 1) = twist;
        matrix(3, 2 * kind) = eps * curl;
        matrix(2, 2 * kind + 1) = -curl;
      }
      return matrix;
    };
    internal::Dense fields = waves(0, radii[0]).part(0, 0, 4, 2);
    for (std::size_t layer = 1; layer < radii.size(); ++layer)
      fields = waves(layer, radii[layer]) * solve(waves(layer, radii[layer - 1]), fields);
    const internal::Dense incoming = solve(waves(radii.size(), radii.back()), fields);
    return polarisation < 2 ? incoming(polarisation, polarisation)
                            : incoming(0, 0) * incoming(1, 1) - incoming(0, 1) * incoming(1, 0);
  }

  /// From the axis outward; the last permittivity is that around them.
  std::vector<double> radii;
  std::vector<Complex> permittivities;
};

/// The change of arg f along a segment.
inline double turning(const std::function<Complex(Complex)> &f, Complex from, Complex to,
                      int depth = 0) {
  if (const double angle = depth < 6 ? 1 : std::arg(f(to) / f(from));
      std::abs(angle) < 0.5 || depth > 40)
    return angle;
  return turning(f, from, (from + to) / 2., depth + 1) +
         turning(f, (from + to) / 2., to, depth + 1);
}

} // namespace layerwave::test
