#pragma once

#include "scattering/scenes.h"

#include <boost/math/special_functions/bessel.hpp>

namespace layerwave::test {

/// The Mie series for a circular obstacle at the origin, perhaps coated, under a wave along +x.
/// It takes no Bessel function from the library.
class Cylinder {
public:
  /// The host and the coat are lossless.
  Cylinder(const Material &host, const Obstacle &core, double core_radius, const Material &coat,
           double coat_radius)
      : materials{core.material, coat, host}, radii{core_radius, coat_radius} {
    for (int n = 0; n < 2 * std::abs(host.wavenumber) * coat_radius + 20; ++n) {
      // The value and the flux that the core allows, up to a factor; then carried outward.
      Pair pair{0, 1};
      if (core.condition == Obstacle::penetrable)
        pair = regular(n, core.material, core_radius);
      else if (core.condition != Obstacle::dirichlet)
        pair = {1, -1i * core.alpha * coat.flux_weight};
      std::array<Pair, 3> term{Pair{1, 0}};
      for (unsigned int j = 1; j < 3; ++j) {
        const Pair in = regular(n, materials[j], radii[j - 1]);
        const Pair out = outgoing(n, materials[j], radii[j - 1]);
        term[j] = {cross(pair, out) / cross(in, out), cross(in, pair) / cross(in, out)};
        pair = wave(n, j, term[j], coat_radius);
      }
      const Complex factor = (n == 0 ? 1. : 2.) * std::pow(1i, n) / term[2][0];
      for (Pair &amplitudes : term)
        amplitudes = {factor * amplitudes[0], factor * amplitudes[1]};
      term[2][0] = 0;
      terms.push_back(term);
    }
  }

  Cylinder(const Material &host, const Obstacle &body, double radius)
      : Cylinder(host, body, radius, host, radius) {}

  /// The scattered field and its radial derivative.
  std::array<Complex, 2> scattered(const Point &point) const {
    const double r = point.norm(), angle = std::atan2(point[1], point[0]);
    const unsigned int j = r < radii[0] ? 0 : r < radii[1] ? 1 : 2;
    const Complex ik = 1i * materials[2].wavenumber;
    const Complex incident = j < 2 ? std::exp(ik * point[0]) : 0;
    Pair sum{-incident, -ik * std::cos(angle) * incident};
    for (int n = 0; n < int(terms.size()); ++n) {
      const auto [value, flux] = wave(n, j, terms[n][j], r);
      sum[0] += value * std::cos(n * angle);
      sum[1] += flux / materials[j].flux_weight * std::cos(n * angle);
    }
    return sum;
  }

  Complex far_field(double degrees) const {
    Complex sum = 0;
    for (int n = 0; n < int(terms.size()); ++n)
      sum += terms[n][2][1] * std::pow(-1i, n) * std::cos(n * degrees * pi / 180);
    return std::sqrt(2. / (1i * pi * materials[2].wavenumber)) * sum;
  }

  /// The cross section of scattering.
  double width() const {
    double sum = 0;
    for (std::size_t n = 0; n < terms.size(); ++n)
      sum += (n == 0 ? 4 : 2) * std::norm(terms[n][2][1]);
    return sum / materials[2].wavenumber.real();
  }

private:
  using Pair = std::array<Complex, 2>;

  static Complex cross(const Pair &a, const Pair &b) { return a[0] * b[1] - a[1] * b[0]; }

  /// The ascending series serves near the imaginary axis, where it does not cancel.
  static Complex bessel(int n, Complex z) {
    if (z.imag() == 0)
      return boost::math::cyl_bessel_j(n, z.real());
    const std::complex<long double> half(z / 2.);
    std::complex<long double> term = std::pow(half, n) / std::tgamma(n + 1.L), sum = 0;
    for (int m = 1; m < 200; ++m) {
      sum += term;
      term *= -half * half / (1.L * m * (m + n));
    }
    return Complex(sum);
  }

  template <typename Function>
  static Pair with_flux(int n, const Material &material, double r, const Function &function) {
    const Complex k = material.wavenumber, value = function(n, k * r);
    return {value, material.flux_weight * (n / r * value - k * function(n + 1, k * r))};
  }

  static Pair regular(int n, const Material &material, double r) {
    return with_flux(n, material, r, bessel);
  }

  static Pair outgoing(int n, const Material &material, double r) {
    return with_flux(n, material, r, [](int order, Complex z) {
      return bessel(order, z) + 1i * boost::math::cyl_neumann(order, z.real());
    });
  }

  Pair wave(int n, unsigned int j, const Pair &amplitudes, double r) const {
    const Pair in = regular(n, materials[j], r);
    const Pair out = j == 0 ? Pair{} : outgoing(n, materials[j], r);
    return {amplitudes[0] * in[0] + amplitudes[1] * out[0],
            amplitudes[0] * in[1] + amplitudes[1] * out[1]};
  }

  /// From the core outward.
  std::array<Material, 3> materials;
  std::array<double, 2> radii;
  /// [order][material]: the amplitudes of J and H.
  std::vector<std::array<Pair, 3>> terms;
};

} // namespace layerwave::test
