#include "medium/specular.h"

#include "medium/plane_wave.h"
#include "medium/spectrum.h"

namespace layerwave {

std::array<double, 2> ellipsometry(Complex reflection_te, Complex reflection_tm) {
  constexpr double degrees = 180 / internal::pi;
  if (reflection_te == 0. && reflection_tm == 0.)
    return {NAN, NAN};
  const double delta = degrees * std::arg(reflection_te * std::conj(reflection_tm));
  // Without loss Δ is 0 or 180, and rounding must not make the first 360.
  return {degrees * std::atan2(std::abs(reflection_tm), std::abs(reflection_te)),
          delta < -1e-9 ? delta + 360 : std::abs(delta)};
}

Specular internal::specular_of(const Medium &medium, double degrees,
                               const std::vector<DiffractionOrder> &orders) {
  const Complex nan(NAN, NAN);
  if (std::remainder(degrees, 180) == 0)
    return {nan, nan};
  const Side origin = std::remainder(degrees, 360) < 0 ? top : bottom;
  const unsigned int last = medium.n_layers() - 1, entry = origin == top ? 0 : last,
                     exit = last - entry;
  const auto place = [&](unsigned int layer, Side side) {
    return LayeredPoint{0, is_bounded(medium, layer, side) ? boundary(medium, layer, side) : 0,
                        layer};
  };
  const LayeredPoint first = place(entry, opposite(origin)), beyond = place(exit, origin);
  const PlaneWave wave(medium, degrees);
  const Complex incoming = std::exp(imaginary_unit * wave.y_wavenumber() * first.y);
  if (orders.empty())
    return {wave(first).value / incoming - 1.,
            is_bounded(medium, exit, opposite(origin)) ? nan : wave(beyond).value / incoming};
  Specular found{nan, nan};
  const Complex gamma =
      vertical_wavenumber(std::abs(wave.x_wavenumber()), medium.material(exit).wavenumber);
  for (const DiffractionOrder &order : orders)
    if (order.order == 0 && order.is_up == (origin == top))
      found.reflection = order.amplitude / (incoming * incoming);
    else if (order.order == 0)
      found.transmission = order.amplitude * std::exp(-gamma * slope(origin) * beyond.y) / incoming;
  return found;
}

} // namespace layerwave
