// What only the solve of a grating has: orders that its kernels withhold, and orders that travel.
#pragma once

#include "bem/discretisation.h"
#include "scattering/solution.h"

namespace layerwave::internal {

/// The withheld orders of all regions.
///
/// The true matrix is the system's plus a product of rank one for each, whose factor may be
/// infinite. So each order is solved for as one more incident wave, and its amplitude cⱼ follows
/// from stiffnessⱼ cⱼ + (what the whole solution sends into order j) = 0.
class WithheldOrders {
public:
  explicit WithheldOrders(const Discretisation &discretisation);

  /// How far the amplitudes can be trusted.
  struct Sensitivity {
    /// The factor by which they may magnify the errors of the system.
    double gain = 1;
    /// Their relative error from the rounding of the stiffnesses.
    double rounding = 0;
  };

  /// The waves to solve for.
  std::vector<Background> backgrounds() const;
  /// Adds their solutions to that of the incident wave, and tells `solution` their amplitudes.
  /// Collective.
  Sensitivity restore(std::span<Complex> unknowns, std::span<const Complex> responses,
                      SolutionState &solution) const;

private:
  const Discretisation &d;
  std::vector<std::pair<unsigned int, WithheldOrder>> orders;
};

/// Fills in the travelling orders of a periodic kernel, from the field on a line above and one
/// below. Collective.
void find_orders(SolutionState &solution);

/// The power of one cell that the scattered field carries into a half-space.
double scattered_power(const SolutionState &solution, bool upward);

} // namespace layerwave::internal
