#include "special/bessel.h"

#include <boost/math/special_functions/bessel.hpp>
#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

std::vector<double> progression(double first, double bound, double ratio) {
  std::vector terms{first};
  while (terms.back() * ratio < bound)
    terms.push_back(terms.back() * ratio);
  return terms;
}

TEST(Bessel, RealArgumentsMatchBoost) {
  for (const double x : progression(1e-6, 3e3, 1.37)) {
    const int order = int(x) + 12;
    const std::vector<Complex> j = bessel_sequence(x, order), h = hankel_sequence(x, order);
    for (const int n : {0, 1, 2, order / 2, order}) {
      const Complex exact(boost::math::cyl_bessel_j(n, x), boost::math::cyl_neumann(n, x));
      const double tolerance = 2e-14 + 1e-16 * x;
      EXPECT_LT(std::abs(h[n] / exact - 1.), tolerance) << x << ' ' << n;
      // Among its zeros, J is as accurate as its envelope allows.
      EXPECT_LT(std::abs(j[n] - exact.real()), tolerance * std::abs(n < x ? exact : exact.real()))
          << x << ' ' << n;
    }
  }
}

TEST(Bessel, ImaginaryArgumentsMatchTheModifiedFunctions) {
  for (const double y : progression(1e-5, 300, 1.41)) {
    const auto [h0, h1] = hankel({0, y});
    EXPECT_LT(std::abs(h0 / Complex(0, -2 / pi * boost::math::cyl_bessel_k(0, y)) - 1.), 2e-14);
    EXPECT_LT(std::abs(h1 / (-2 / pi * boost::math::cyl_bessel_k(1, y)) - 1.), 2e-14);
    EXPECT_LT(std::abs(bessel_sequence({0, y}, 2)[2] / -boost::math::cyl_bessel_i(2, y) - 1.),
              2e-14);
  }
}

TEST(Bessel, ComplexArgumentsKeepTheWronskian) {
  for (const double r : progression(1e-4, 200, 1.5))
    for (const double angle : {1e-9, 0.02, 0.4, 0.8, 1.2, 1.55}) {
      const Complex z = std::polar(r, angle);
      const double scale = std::min(1., r);
      const std::vector<Complex> j = bessel_sequence(z, 31, scale),
                                 h = hankel_sequence(z, 31, scale);
      for (const int n : {0, 7, 30}) {
        const Complex wronskian = j[n + 1] * h[n] * scale - j[n] * h[n + 1] / scale;
        EXPECT_LT(std::abs(wronskian * pi * z / Complex(0, 2) - 1.), 5e-14) << z << ' ' << n;
      }
    }
}

} // namespace
} // namespace layerwave::internal
