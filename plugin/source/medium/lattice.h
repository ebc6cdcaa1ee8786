#pragma once

#include "medium/maxwell.h"

#include <layerwave/medium.h>
#include <layerwave/power.h>

namespace layerwave::internal {

/// How fields repeat along x. With a period of zero they do not.
struct Lattice {
  /// Throws InputError for a period beyond the limits, or a Bloch wavenumber that is not finite.
  static Lattice checked(const Medium &medium, const Periodicity &periodicity);
  /// This lattice with the Bloch wavenumber of a plane wave.
  Lattice lit_by(const Medium &medium, double degrees) const;

  /// The cell of a point that lies that far from the middle of cell 0.
  long cell(double distance) const { return period > 0 ? std::lround(distance / shift) : 0; }
  /// The first and the last cell whose shift lies between two distances; 0 without a period.
  std::pair<long, long> cells_between(double least, double most) const {
    return {cell(least) + (cell(least) * shift < least && period > 0),
            cell(most) - (cell(most) * shift > most && period > 0)};
  }
  /// The factor of a field in that cell.
  Complex phase(long cell) const { return Complex(std::polar(1.L, bloch * period * cell)); }
  /// The x-wavenumber λₙ of an order.
  long double order(long n) const {
    return bloch + 2 * std::numbers::pi_v<long double> * n / period;
  }
  /// The first and the last order with |λₙ| < `bound`.
  std::pair<long, long> orders_below(double bound) const;

  double period = 0;
  /// The period as coordinates take it: rounded so that adding it to them is exact.
  double shift = 0;
  /// α. Beside grazing, a vertical wavenumber needs more digits of it than a double has.
  long double bloch = 0;
};

/// γ = √(λ² - k²) of each layer for a real λ. Within the rounding of k, an order grazes exactly.
std::vector<Complex> order_gammas(const Medium &medium, long double lambda);

/// The orders that a plane wave can send into the open half-spaces, each with the amplitude 1 and
/// the efficiency that goes with that. Throws InputError if the wave runs along the grating. For
/// Maxwell's equations `amplitude_p` is that of the s part which is as efficient as a unit p part.
std::vector<DiffractionOrder> travelling_orders(const Medium &medium, double period, double degrees,
                                                const Jones &jones = {});
/// Gives one of those its amplitudes, and their efficiency.
inline void set_amplitudes(DiffractionOrder &order, Complex s, Complex p) {
  order.efficiency *= std::norm(s) + std::norm(p * order.amplitude_p);
  order.amplitude = s;
  order.amplitude_p = p;
}

/// The efficiencies of those that go back toward the wave's origin, and of the others.
std::array<double, 2> reflected_and_transmitted(const std::vector<DiffractionOrder> &orders,
                                                double degrees);

} // namespace layerwave::internal
