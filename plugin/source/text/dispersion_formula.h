// The nine dispersion formulas of refractiveindex.info, by its numbers.
#pragma once

#include <vector>

namespace layerwave::io {

/// n at the wavelength `l` in micrometres, or NaN where n² is negative. The coefficients C₁, C₂,
/// ... are zero where absent.
double dispersion_formula(int formula, const std::vector<double> &coefficients, double l);

/// Whether the last term has a factor but lacks a pole or an exponent.
bool ends_within_term(int formula, const std::vector<double> &coefficients);

} // namespace layerwave::io
