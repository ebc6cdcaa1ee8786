#pragma once

#include "medium/profile.h"

// The poles of the Sommerfeld integrand, which are the modes exp(iλx) u(y) of the medium.
//
// They are the zeros of the Wronskian W of medium/dispersion.h. The argument principle gives the
// number and the sum of those inside a polygon,
//
//     N = ∮ d log W/2πi,    Σ z = ∮ z d log W/2πi,    z = λ²,
//
// and is used twice. sector_start() moves a sector of the λ plane to the right until N = 0, so that
// the contour may leave the real axis there. find_poles() covers the z plane, less the half-spaces'
// cuts, with boxes, divides them until N = 1, and refines Σ z by the secant method. A division
// stands only if the counts of the parts add up, so the number of modes is verified. Leaky modes
// are found in the same way, between cuts that run upward.
//
// A mode is *forward* if its power runs with its phase, and *backward* otherwise. Loss moves a
// forward pole with Re λ > 0 above the real axis and a backward one below it. The outgoing Green's
// function is the limit of vanishing loss, so its contour passes under the former and over the
// latter.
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

/// The modes that leak into a half-space, with Im λ up to `loss` × Re λ, by descending Re λ.
std::vector<Pole> find_leaky_poles(const Medium &medium, double loss);

/// Why a stack has too many poles to be listed, if it has. find_poles() then throws InputError.
std::optional<std::string> excess_of_depth(const Medium &medium);

} // namespace layerwave::internal
