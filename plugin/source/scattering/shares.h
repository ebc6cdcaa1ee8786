#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

struct FoundShares {
  /// None if the power is infinite: for a plane wave on obstacles without a period, and for a
  /// source in a material that absorbs its near field.
  std::optional<PowerShares> shares;
  /// Whether all are known, and their sum is as near to 1 as the tolerance promises.
  bool is_closed = false;
};

/// Each share is the flux through the sides of what takes it, and those of lossless parts are left
/// out, so their sum checks the solve. Collective.
std::vector<FoundShares> independent_shares(const SolutionState &solution);

/// The same; but one lossy layer, sheet or wall takes what the others leave, if that saves much.
/// They are found once. Collective.
const std::vector<FoundShares> &power_shares(const SolutionState &solution);

/// The reflectance and the transmittance of a wave toward `degrees`. NaN if that is level.
std::array<double, 2> reflected_and_transmitted(const PowerShares &shares, const Medium &medium,
                                                double degrees);

} // namespace layerwave::internal
