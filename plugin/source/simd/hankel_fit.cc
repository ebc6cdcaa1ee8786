#include "simd/pair_kernels.h"
#include "special/bessel.h"
#include "special/gauss_legendre.h"

#include <algorithm>
#include <cmath>

namespace layerwave::internal {
namespace {

/// The most terms of a fit. The limits on |kr| below keep the series shorter than this.
constexpr unsigned int n_fit_points = 32;
using Samples = std::array<Complex, n_fit_points>;
using Wide = std::complex<long double>;

/// The shortest truncated Legendre series within the tolerance, as powers, lowest first.
std::vector<Complex> fit(const Samples &samples, double tolerance) {
  const std::vector<double> &transform = legendre_transform(n_fit_points);
  std::vector<Wide> legendre(n_fit_points);
  double size = 0;
  for (unsigned int m = 0; m < n_fit_points; ++m) {
    size = std::max(size, std::abs(samples[m]));
    Wide sum = 0;
    for (unsigned int i = 0; i < n_fit_points; ++i)
      sum += (long double)(transform[m * n_fit_points + i]) * Wide(samples[i]);
    legendre[m] = sum;
  }
  while (legendre.size() > 1 &&
         std::abs(Complex(legendre.back())) < std::max(tolerance, 4 * epsilon * size))
    legendre.pop_back();

  std::vector<Wide> powers(legendre.size());
  std::vector<long double> previous(n_fit_points + 1), current(n_fit_points + 1);
  current[0] = 1;
  for (unsigned int m = 0; m < legendre.size(); ++m) {
    for (unsigned int i = 0; i <= m; ++i)
      powers[i] += legendre[m] * current[i];
    for (unsigned int i = 0; i <= m + 1; ++i)
      previous[i] = ((i > 0 ? (2 * m + 1) * current[i - 1] : 0) - m * previous[i]) / (m + 1);
    std::swap(previous, current);
  }
  return {powers.begin(), powers.end()};
}

} // namespace

HankelFit::HankelFit(Complex wavenumber, double max_square, double tolerance) : k(wavenumber) {
  // The two parts of the near form cancel by up to exp(|kr|), so it ends where that lifts rounding
  // to the tolerance. Below |kr| = 4 the far form needs too many terms, and above 12 the near one.
  const double near_limit = std::clamp(std::log(tolerance / 1e-15), 4., 12.);
  near_square = std::min(max_square, near_limit * near_limit / std::norm(k));
  has_far_range = near_square < max_square;

  const Complex z = k * std::sqrt(near_square);
  // The logarithm's error is multiplied by J₀(z) or zJ₁(z), which grow with the loss.
  const double allowed = tolerance / std::cosh(z.imag());
  // The thresholds are about the errors of log(t)/4π with 5 and with 7 terms of its series.
  n_logarithm_terms = allowed > 5e-11 ? 5 : allowed > 5e-14 ? 7 : 9;

  constexpr long double two_pi = 2 * std::numbers::pi_v<long double>;
  const Wide constant =
      Wide(0, 0.25) - (std::log(Wide(z) / 2.L) + std::numbers::egamma_v<long double>) / two_pi;
  // The ascending series of g = a log t + b and of r dg/dr, in long double.
  const double least_term = std::max(1e-5 * tolerance, 1e-20);
  std::array<Samples, 2> logarithmic, regular, envelope;
  for (unsigned int i = 0; i < n_fit_points; ++i) {
    const long double t = (1.L + gauss_legendre(n_fit_points).nodes[i]) / 2;
    std::array<Wide, 2> a{}, b{};
    Wide term = 1;
    long double harmonic = 0;
    for (int m = 0; std::norm(term) > least_term * least_term; ++m) {
      const Wide a_term = term * (-0.5L / two_pi),
                 b_term = term * (constant + harmonic * (1 / two_pi));
      a[0] += a_term;
      b[0] += b_term;
      a[1] += 2.L * m * a_term;
      b[1] += 2.L * (a_term + (long double)(m)*b_term);
      term *= -Wide(z) * Wide(z) * (t / (4 * (m + 1) * (m + 1)));
      harmonic += 1.L / (m + 1);
    }
    for (int d = 0; d < 2; ++d) {
      logarithmic[d][i] = Complex(a[d]);
      regular[d][i] = Complex(b[d]);
    }
    if (has_far_range) {
      const double u = t;
      const auto [h0, h1] = hankel_envelope(z / u);
      envelope[0][i] = Complex(0, 0.25) * h0 / std::sqrt(u);
      envelope[1][i] = Complex(0, -0.25) * z * h1 / std::sqrt(u);
    }
  }
  for (int d = 0; d < 2; ++d) {
    Polynomials &result = d == 0 ? value : slope;
    // The value grows with the logarithm, which thus needs no more digits; its slope does not.
    // The two margins are empirical.
    result.logarithmic = fit(logarithmic[d], d == 0 ? tolerance / 4 : tolerance / 40);
    result.regular = fit(regular[d], tolerance);
    const std::size_t n = std::max(result.logarithmic.size(), result.regular.size());
    result.logarithmic.resize(n);
    result.regular.resize(n);
    if (has_far_range)
      result.envelope = fit(envelope[d], tolerance);
    for (auto *powers : {&result.logarithmic, &result.regular, &result.envelope})
      std::ranges::reverse(*powers);
  }
}

} // namespace layerwave::internal
