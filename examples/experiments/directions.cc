#include "experiments.h"

#include <boost/math/special_functions/hankel.hpp>

namespace layerwave::experiments {
namespace {

constexpr Real wavenumber = 1.3L;

// A propagating part plus an evanescent part. The paper omits the (-1)^l of the east form's first.
Number directional_form(Direction direction, int l, Real x, Real y) {
  const bool is_vertical = direction == Direction::north || direction == Direction::south;
  const Real sign = direction == Direction::north || direction == Direction::east ? 1 : -1;
  const Real along = sign * (is_vertical ? y : x), across = is_vertical ? x : y;

  const Real turn = is_vertical ? -sign : sign;
  const Number propagating = integrate(gauss(64, 0, pi), [&](Real theta) {
    return std::exp(
        i * (wavenumber * (along * std::sin(theta) - across * std::cos(theta)) + turn * l * theta));
  });
  const Number evanescent = integrate(gauss(24, 0, 100 / along, 200), [&](Real t) {
    const Real rho = std::hypot(t, wavenumber), first = is_vertical ? rho : -rho;
    return std::exp(-t * along) / rho *
           (std::exp(i * rho * across) * std::pow((first - sign * t) / wavenumber, Real(l)) +
            std::exp(-i * rho * across) * std::pow((-first - sign * t) / wavenumber, Real(l)));
  });
  return std::pow(is_vertical ? i : -1.L, l) / pi * propagating +
         std::pow(is_vertical ? -i : -1.L, l) / (i * pi) * evanescent;
}

} // namespace

double directional_error(Direction direction, int order) {
  constexpr std::array<Real, 4> axes{pi / 2, -pi / 2, 0, pi};
  Real worst = 0;
  for (const Real r : {0.7L, 4.L})
    for (const Real offset : {-1.L, 0.L, 0.6L}) {
      const Real theta = axes[int(direction)] + offset;
      const Number exact =
          Number(boost::math::cyl_hankel_1(order, wavenumber * r)) * std::polar(1.L, order * theta);
      const Number form =
          directional_form(direction, order, r * std::cos(theta), r * std::sin(theta));
      worst = std::max(worst, std::abs(form / exact - 1.L));
    }
  return double(worst);
}

} // namespace layerwave::experiments
