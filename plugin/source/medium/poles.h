#pragma once

#include "medium/profile.h"

namespace layerwave::internal {

/// The half-angle of the sectors that sector_start() clears: the steepest ray, with room to spare.
inline constexpr double sector_angle = 75 * pi / 180;

/// A real c such that the reaction's integrand has no pole or branch point in the sector
/// |arg(λ - c)| ≤ sector_angle with |Im λ| ≤ reach, which may be ∞. Verified by counting zeros.
/// Throws InputError if there is none.
double sector_start(const Medium &medium, double reach);

/// A pole of the Green's function.
struct Pole {
  /// Its λ, with Re λ > |Im λ|.
  Complex lambda;
  Profile profile;
  /// Whether the path of integration passes above it, as it must where power runs against phase.
  bool backward;
};

/// Which poles are wanted.
enum class PoleRegion { all, on_or_below_axis };

/// The poles by descending Re λ. Throws InputError if one of them grows as it travels, and
/// AccuracyError if their count cannot be verified.
std::vector<Pole> find_poles(const Medium &medium, PoleRegion region);

} // namespace layerwave::internal
