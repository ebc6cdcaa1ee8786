#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// For each body, whether it lies upstream of x. Throws InputError if x lies across one, or between
/// a body and one of the sources that it holds.
std::vector<bool> bodies_upstream(const Geometry &geometry, double direction, double x,
                                  std::span<const Background> waves = {});

/// By which sources send the part u(y) exp(±iβ(x - x₀)) of their field, where the sign is
/// `direction`.
OutgoingWave outgoing_mode(const Mode &mode, double direction, double x0);

/// For each wave, c in the part c u(y) exp(±iβ(x - x₀)) of the total field, where the sign is
/// `direction`. With `is_far` it is that beyond all obstacles and sources, and else that at x₀
/// itself; InputError is then thrown if x₀ lies across an obstacle. Collective.
std::vector<Complex> mode_coefficients(const SolutionState &solution, const Mode &mode,
                                       double direction, double x0, bool is_far);

/// That of which a wave's results are shares: what a source emits, what a beam brings, what a mode
/// has at its origin, and a plane wave's intensity or its power on a period. NaN if it is infinite
/// or unknown. Collective.
double incident_power(const SolutionState &solution, std::size_t wave);

/// From a mode's coefficient to its PortAmplitude. Collective.
Complex port_factor(const SolutionState &solution, std::size_t wave, const Mode &mode);

/// For each wave, as PortAmplitude defines it. Collective.
std::vector<Complex> port_amplitudes(const SolutionState &solution, const Mode &mode,
                                     const Port &port);

} // namespace layerwave::internal
