#pragma once

#include "simd/split_complex.h"

#include <span>

// Elementary functions of short lists, dispatched at run time. A list of doubles has room for
// padded(n) entries, all of which are read and written.
namespace layerwave::internal {

/// x ← log x, for normal x > 0.
void take_logarithms(std::size_t n, double *x);

/// x ← arctan x.
void take_arctangents(std::size_t n, double *x);

/// z ← exp z, for Re z < 700 and |Im z| < largest_phase. No result is smaller than exp(-300).
void take_exponentials(std::size_t n, double *real, double *imag);
void take_exponentials(std::span<Complex> z);
inline constexpr double largest_phase = 2e7;

/// Sets each of the 2, 4 or 6 channels to its polynomial at the x. The coefficient of xᵐ in
/// polynomial c is coefficients[m × stride + c].
void evaluate_polynomials(const Complex *coefficients, std::size_t stride, std::size_t n_terms,
                          std::size_t n, const double *x, const Channels &values);

} // namespace layerwave::internal
