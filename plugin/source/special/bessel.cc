#include "special/bessel.h"

#include "base/vectorised.h"

#include <cmath>

namespace layerwave::internal {
namespace {

// Below this modulus the power series lose less than a digit to cancellation.
constexpr double series_limit = 2;

// With tₘ = (-z²/4)ᵐ/m!², the harmonic numbers sₘ and F = 1 + (2i/π)(log(z/2) + Euler's constant),
//     H₀ = Σ tₘ (F - 2i sₘ/π),    H₁ = (z/2) Σ tₘ (F - i(sₘ + sₘ₊₁)/π)/(m + 1) - 2i/πz.
// The sums end at |tₘ| ≤ 1e-18.
std::array<Complex, 2> hankel_series(Complex z) {
  const Complex step = -z * z / 4.;
  Complex term = 1, j0 = 1, j1 = 1, y0 = 0, y1 = 1;
  double harmonic = 0;
  for (int m = 1; std::norm(term) > 1e-36; ++m) {
    term *= step / double(m * m);
    harmonic += 1. / m;
    j0 += term;
    y0 += harmonic * term;
    j1 += term / (m + 1.);
    y1 += term * ((2 * harmonic + 1 / (m + 1.)) / (m + 1.));
  }
  const Complex logarithm(std::log(std::norm(z) / 4) / 2 + std::numbers::egamma, std::arg(z));
  const Complex factor = 1. + Complex(0, 2 / pi) * logarithm;
  return {factor * j0 - Complex(0, 2 / pi) * y0,
          z / 2. * (factor * j1 - Complex(0, 1 / pi) * y1) -
              Complex(0, 2 / pi) * std::conj(z) / std::norm(z)};
}

// Hankel's expansion (DLMF §10.17): exp(-iz)Hₙ(z) ~ √(2/πz) exp(-iπ(2n + 1)/4) Σ aₘ(n) (i/z)ᵐ, with
// aₘ = aₘ₋₁ (4n² - (2m - 1)²)/8m. Its least term is about exp(-2|z|), below rounding from |z| = 19.
constexpr double asymptotic_limit = 19;
std::array<Complex, 2> hankel_asymptotic(Complex z) {
  const double square = std::norm(z);
  const Complex step = Complex(z.imag(), z.real()) / (8 * square);
  Complex zeroth = 1, first = 1, term = 1;
  for (int m = 1; m < 2 * asymptotic_limit && std::norm(term) > 1e-33; ++m) {
    term *= step * (-(2. * m - 1) * (2 * m - 1) / m);
    zeroth += term;
    first -= term * ((2. * m + 1) / (2 * m - 1));
  }
  const Complex factor = Complex(1, -1) * std::sqrt(std::conj(z) / (pi * square));
  return {factor * zeroth, -imaginary_unit * factor * first};
}

// exp(-iz)Hₙ(z) is √(2/(πz)) exp(-iπ(2n + 1)/4)/Γ(n + ½) ∫ exp(-t²) t²ⁿ (1 + it²/2z)^(n - ½) dt
// over the real line. The branch points lie at least √|z| from it, so the trapezoidal rule
// converges like exp(|z| - 2π√|z|/step), and like exp(-π²/step²) once they are far.
LAYERWAVE_VECTORISED std::array<Complex, 2> hankel_integral(Complex z) {
  const double size = std::sqrt(std::norm(z));
  if (size > asymptotic_limit)
    return hankel_asymptotic(z);
  // This step makes the first bound exp(-40). The sum ends at t = 6.4, where exp(-t²) is exp(-41).
  const double step = 2 * pi * std::sqrt(size) / (40 + size);
  const Complex slope = Complex(z.imag(), z.real()) / (2 * size * size);
  // The nodes go eight at a time, so that their roots are taken as vectors.
  using Lanes = std::array<double, 8>;
  Lanes weights, squares;
  std::array<Lanes, 4> sums{};
  double weight = 1, ratio = std::exp(-step * step);
  const double decay = ratio * ratio;
  for (int m = 1; m * step < 6.4;) {
    for (std::size_t i = 0; i < weights.size(); ++i, ++m, ratio *= decay) {
      weights[i] = weight *= ratio;
      squares[i] = m * m * step * step;
    }
#pragma GCC unroll 1
    for (std::size_t i = 0; i < weights.size(); ++i) {
      // The radicand x + iy has x ≥ 1, so its root needs no cases.
      const double x = 1 + squares[i] * slope.real(), y = squares[i] * slope.imag();
      const double modulus = std::sqrt(x * x + y * y), real = std::sqrt((modulus + x) / 2),
                   imag = y / (2 * real), share = weights[i] / modulus;
      sums[0][i] += share * real;
      sums[1][i] -= share * imag;
      sums[2][i] += weights[i] * squares[i] * real;
      sums[3][i] += weights[i] * squares[i] * imag;
    }
  }
  Complex zeroth = 0.5, first = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    zeroth += Complex(sums[0][i], sums[1][i]);
    first += Complex(sums[2][i], sums[3][i]);
  }
  const Complex factor = Complex(2, -2) * (step / pi) * std::sqrt(std::conj(z)) / size;
  return {factor * zeroth, Complex(0, -2) * factor * first};
}

} // namespace

std::array<Complex, 2> hankel(Complex z) {
  if (std::norm(z) < series_limit * series_limit)
    return hankel_series(z);
  const auto [h0, h1] = hankel_integral(z);
  const Complex phase = std::exp(imaginary_unit * z);
  return {h0 * phase, h1 * phase};
}

std::array<Complex, 2> hankel_envelope(Complex z) {
  if (std::norm(z) >= series_limit * series_limit)
    return hankel_integral(z);
  const auto [h0, h1] = hankel_series(z);
  const Complex phase = std::exp(-imaginary_unit * z);
  return {h0 * phase, h1 * phase};
}

std::vector<Complex> hankel_sequence(Complex z, int order, double scale) {
  const auto [h0, h1] = hankel(z);
  std::vector<Complex> h{h0, h1 * scale};
  h.resize(order + 1);
  const Complex inverse = 2 * scale / z;
  for (int n = 1; n < order; ++n)
    h[n + 1] = double(n) * inverse * h[n] - scale * scale * h[n - 1];
  return h;
}

// Miller's recurrence, normalised by J₀ + 2J₂ + 2J₄ + … = 1 (DLMF §10.12), from an order at which
// Jₙ is below rounding.
std::array<Complex, 2> bessel(Complex z) {
  const double size = std::sqrt(std::norm(z));
  if (size < 1e-8)
    return {1, z / 2.};
  if (size > asymptotic_limit) {
    const auto [h0, h1] = hankel_asymptotic(z);
    const auto [g0, g1] = hankel_asymptotic(std::conj(z));
    const Complex phase = std::exp(imaginary_unit * z) / 2.,
                  back = std::conj(phase) / (4 * std::norm(phase));
    return {h0 * phase + std::conj(g0) * back, h1 * phase + std::conj(g1) * back};
  }
  const Complex inverse = 2. * std::conj(z) / (size * size);
  Complex even = 1, odd = 0, sum = 0;
  for (int n = 2 * int(size / 2 + 5 * std::cbrt(size) + 5); n > 0; n -= 2) {
    sum += 2. * even;
    odd = double(n) * inverse * even - odd;
    even = (n - 1.) * inverse * odd - even;
  }
  return {even / (sum + even), odd / (sum + even)};
}

// The ratios Jₙ/Jₙ₋₁ follow stably from above; the Wronskian with H, which has no zero in the first
// quadrant, then gives each Jₙ without cancellation.
std::vector<Complex> bessel_sequence(Complex z, int order, double scale) {
  std::vector<Complex> j(order + 2);
  if (z == 0.) {
    j[0] = 1;
    j.pop_back();
    return j;
  }
  const double size = std::abs(z);
  // Jₙ/Hₙ falls only beyond the turning point n = |z|, whose width grows like ∛|z|. The empirical
  // margin lets the error of the starting ratio, zero, die out before the orders that are kept.
  const int start = int(std::max<double>(order, size) + 20 + 10 * std::cbrt(size));
  const Complex inverse = 2 * scale / z;
  Complex ratio = 0;
  for (int n = start; n > 0; --n) {
    const Complex denominator = double(n) * inverse - scale * scale * ratio;
    ratio = 1. / (denominator == 0. ? Complex(epsilon) : denominator);
    if (n <= order + 1)
      j[n] = ratio;
  }
  const auto [h0, h1] = hankel(z);
  j[0] = Complex(0, 2 / pi) / (z * (scale * j[1] * h0 - h1));
  for (int n = 1; n <= order; ++n)
    j[n] *= j[n - 1];
  j.pop_back();
  return j;
}

} // namespace layerwave::internal
