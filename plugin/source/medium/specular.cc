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

std::array<std::array<double, 4>, 4>
mueller_matrix(const std::array<std::array<Complex, 2>, 2> &jones) {
  // The ith Stokes parameter of a field e is eᴴσᵢe, so the entry is tr(σᵢ J σⱼ Jᴴ)/2.
  const Complex i(0, 1);
  const std::array<std::array<Complex, 4>, 4> sigma{
      {{1, 0, 0, 1}, {-1, 0, 0, 1}, {0, 1, 1, 0}, {0, -i, i, 0}}};
  std::array<std::array<double, 4>, 4> matrix{};
  for (unsigned int entry = 0; entry < 16; ++entry)
    for (unsigned int term = 0; term < 16; ++term) {
      const unsigned int a = term / 8, b = term / 4 % 2, c = term / 2 % 2, d = term % 2;
      matrix[entry / 4][entry % 4] += (sigma[entry / 4][2 * a + b] * jones[b][c] *
                                       sigma[entry % 4][2 * c + d] * std::conj(jones[a][d]))
                                          .real() /
                                      2;
    }
  return matrix;
}

namespace internal {
namespace {

/// Of one polarisation, whose amplitudes in the orders are that member.
Specular scalar_specular(const Medium &medium, double degrees,
                         const std::vector<DiffractionOrder> &orders,
                         Complex DiffractionOrder::*amplitude) {
  const Complex nan(NAN, NAN);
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
      found.reflection = order.*amplitude / (incoming * incoming);
    else if (order.order == 0)
      found.transmission =
          order.*amplitude * std::exp(-gamma * slope(origin) * beyond.y) / incoming;
  return found;
}

} // namespace

Specular specular_of(const Medium &medium, double degrees,
                     const std::vector<DiffractionOrder> &orders, const Jones &jones) {
  const Complex nan(NAN, NAN);
  if (std::remainder(degrees, 180) == 0)
    return {nan, nan, nan, nan};
  const Specular s = scalar_specular(medium, degrees, orders, &DiffractionOrder::amplitude);
  if (n_channels(medium) == 1)
    return {s.reflection, s.transmission, nan, nan};
  const Specular p =
      scalar_specular(polarised(medium, 1), degrees, orders, &DiffractionOrder::amplitude_p);
  const unsigned int last = medium.n_layers() - 1,
                     entry = std::remainder(degrees, 360) < 0 ? 0 : last;
  if (orders.empty())
    return {jones.s * s.reflection, jones.s * s.transmission, jones.p * p.reflection,
            jones.p * p.transmission * admittance(medium, entry) /
                admittance(medium, last - entry)};
  const double sign =
      std::remainder(jones.azimuth, 360) == std::remainder(jones.azimuth, 180) ? 1 : -1;
  return {sign * s.reflection, sign * s.transmission, sign * p.reflection, sign * p.transmission};
}

} // namespace internal

} // namespace layerwave
