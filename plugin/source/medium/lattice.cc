#include "medium/lattice.h"

#include "base/message.h"
#include "medium/jones_wave.h"
#include "medium/spectrum.h"

#include <boost/math/special_functions/cos_pi.hpp>

namespace layerwave::internal {

Lattice Lattice::checked(const Medium &medium, const Periodicity &periodicity) {
  constexpr double shortest = 1e-4, longest = 1000;
  const auto [period, bloch] = periodicity;
  double k = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    k = std::max(k, medium.material(j).wavenumber.real());
  if (!(period * largest_wavenumber(medium) >= 2 * pi * shortest &&
        period * k <= 2 * pi * longest && period <= 1e50))
    throw InputError(message("the period must be from ", shortest, " to ", longest,
                             " of the shortest wavelengths, not ", brief(period * k / (2 * pi)),
                             "; are all lengths in one unit?"));
  if (!(std::abs(bloch) * period <= 1e6))
    throw InputError("the Bloch wavenumber times the period must be below 1e6");
  return {period, period, bloch};
}

Lattice Lattice::lit_by(const Medium &medium, double degrees) const {
  const long double turns = std::remainder(degrees, 360) / 180.L;
  return {period, shift,
          medium.material(turns > 0 ? medium.n_layers() - 1 : 0).wavenumber.real() *
              boost::math::cos_pi(turns)};
}

std::pair<long, long> Lattice::orders_below(double bound) const {
  const auto place = [&](double lambda) { return (lambda - bloch) * period / (2 * pi); };
  return {std::lround(std::ceil(place(-bound))), std::lround(std::floor(place(bound)))};
}

std::vector<Complex> order_gammas(const Medium &medium, long double lambda) {
  std::vector<Complex> gamma(medium.n_layers());
  for (unsigned int j = 0; j < gamma.size(); ++j) {
    const std::complex<long double> k = medium.material(j).wavenumber;
    const Complex square((lambda - k) * (lambda + k));
    if (std::abs(square) > 4 * epsilon * std::norm(k))
      gamma[j] = square.real() < 0 ? -imaginary_unit * std::sqrt(-square) : std::sqrt(square);
  }
  return gamma;
}

std::vector<DiffractionOrder> travelling_orders(const Medium &medium, double period, double degrees,
                                                const Jones &jones) {
  const PlaneWave incident(medium, degrees);
  const Lattice lattice = Lattice{period, period}.lit_by(medium, degrees);
  const bool is_from_above = std::remainder(degrees, 360) < 0;
  if (order_gammas(medium, lattice.bloch)[is_from_above ? 0 : medium.n_layers() - 1] == 0. ||
      incident.y_wavenumber() == 0.)
    throw InputError(
        message("a plane wave at ", degrees, "° runs along the grating, and brings it no power"));
  const bool is_vector = n_channels(medium) == 2;
  const double power = is_vector ? JonesWave(medium, degrees, jones).power()
                                 : power_at_stack(medium, is_from_above, incident.y_wavenumber());
  std::vector<DiffractionOrder> orders;
  for (const bool is_up : {true, false}) {
    if (is_up != is_from_above && !has_far_field(medium, is_up ? 90 : -90))
      continue;
    const unsigned int layer = is_up ? 0 : medium.n_layers() - 1;
    const auto [first, last] = lattice.orders_below(medium.material(layer).wavenumber.real());
    for (long n = first; n <= last; ++n)
      if (const Complex kappa =
              (is_up ? 1. : -1.) * imaginary_unit * order_gammas(medium, lattice.order(n))[layer];
          kappa != 0.) {
        const double own = power_at_stack(medium, is_up, kappa);
        DiffractionOrder &order = orders.emplace_back(DiffractionOrder{
            is_up, int(n), std::atan2(kappa.real(), double(lattice.order(n))) * 180 / pi, 1,
            own / power});
        if (!is_vector)
          continue;
        order.azimuth = n == 0 ? std::remainder(jones.azimuth, 180) : 0;
        order.amplitude_p = std::abs(admittance(medium, layer)) *
                            std::sqrt(power_at_stack(polarised(medium, 1), is_up, kappa) / own);
      }
  }
  return orders;
}

std::array<double, 2> reflected_and_transmitted(const std::vector<DiffractionOrder> &orders,
                                                double degrees) {
  std::array<double, 2> sums{};
  for (const DiffractionOrder &order : orders)
    sums[order.is_up == (std::remainder(degrees, 360) > 0)] += order.efficiency;
  return sums;
}

} // namespace layerwave::internal
