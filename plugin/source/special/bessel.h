#pragma once

#include "base/numbers.h"

#include <vector>

// Bessel functions of integer order for z ≠ 0 in the closed first quadrant, good to a few 1e-15.
// That is where kr lies in a passive medium. Hₙ = Jₙ + iYₙ is the Hankel function of the first
// kind.
//
// - H₀ and H₁ for |z| < 2: the power series of J and Y (DLMF §10.2, §10.8).
// - H₀ and H₁ for |z| ≥ 2: the trapezoidal rule on Hankel's integral, whose expansion in 1/z is the
//   asymptotic series of DLMF §10.17. It does not form J + iY, which cancels for large Im z.
// - Hₙ: the recurrence Cₙ₊₁ = (2n/z) Cₙ - Cₙ₋₁ (DLMF §10.6) upwards, where H is dominant.
// - Jₙ, the minimal solution: the same recurrence downwards, as a continued fraction for Jₙ/Jₙ₋₁
//   (DLMF §10.10), normalised by the Wronskian J₁H₀ - J₀H₁ = 2i/πz (DLMF §10.5).
namespace layerwave::internal {

/// H₀(z) and H₁(z), of the first kind.
std::array<Complex, 2> hankel(Complex z);

/// exp(-iz) H₀(z) and exp(-iz) H₁(z), which neither oscillate nor underflow.
std::array<Complex, 2> hankel_envelope(Complex z);

/// Hₙ(z) scaleⁿ for n = 0, …, order. A scale near |z| keeps small arguments from overflowing.
std::vector<Complex> hankel_sequence(Complex z, int order, double scale = 1);

/// J₀(z) and J₁(z), for any z with Re z ≥ 0 that is near the real axis. The error is that of
/// rounding exp(|Im z|).
std::array<Complex, 2> bessel(Complex z);

/// Jₙ(z)/scaleⁿ for n = 0, …, order. Here z may be zero.
std::vector<Complex> bessel_sequence(Complex z, int order, double scale = 1);

} // namespace layerwave::internal
