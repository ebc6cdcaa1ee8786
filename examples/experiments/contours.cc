#include "experiments.h"

namespace layerwave::experiments {
namespace {

constexpr Real x = 1, y = 0.1L, k = 1, c = 2, alpha = 1;
const Real r = std::hypot(x, y), cosine = x / r, sine = y / r;

Number reflection(Number t) {
  return (t + i * alpha) / (t - i * alpha);
}

Number original(Number t) {
  const Number lambda = std::sqrt(t * t + k * k);
  return std::exp(-t * y + i * x * lambda) / lambda * reflection(t);
}

// The same after the substitution k r u = t y - i x √(t² + k²), which removes the oscillation.
Number substituted(Number u) {
  const Number root = std::sqrt(1.L + u * u);
  return std::exp(-k * r * u) / root * reflection(k * (i * cosine * root + sine * u));
}

} // namespace

std::array<ContourPiece, 5> contour_pieces() {
  const Number start = -i * cosine;
  return {{{"original integral", original, y},
           {"first contour, segment", [](Real s) { return c * original(c * s); }},
           {"first contour, ray", [](Real s) { return i * original(c + i * s); }, x},
           {"second contour, segment",
            [=](Real s) { return (c - start) * substituted(start + (c - start) * s); }},
           {"second contour, ray", [](Real s) { return substituted(c + s); }, k * r}}};
}

Number ContourPiece::exact() const {
  return integrate(gauss(24, 0, rate == 0 ? 1 : 45 / rate, 600), integrand);
}

double ContourPiece::error(int n) const {
  return double(
      std::abs(integrate(rate == 0 ? gauss(n, 0, 1) : laguerre(n, rate), integrand) - exact()));
}

int ContourPiece::nodes_for(double goal, int limit) const {
  if (error(limit) > goal)
    return 0;
  // Bisection, since the error falls steadily enough.
  int too_few = 0, enough = limit;
  while (enough - too_few > 1) {
    const int n = (too_few + enough) / 2;
    (error(n) <= goal ? enough : too_few) = n;
  }
  return enough;
}

} // namespace layerwave::experiments
