#pragma once

#include "base/numbers.h"

#include <layerwave/medium.h>

namespace layerwave::internal {

inline bool exists(const Sheet &sheet) {
  return sheet.shunt != 0. || sheet.series != 0.;
}

/// A sheet absorbs -Im shunt |u|² + Im series |f|².
inline bool is_lossless(const Sheet &sheet) {
  return sheet.shunt.imag() == 0 && sheet.series.imag() == 0;
}

/// About the wavenumber of the wave that a sheet binds between the flux weights a and b, if that is
/// far above theirs. It is the γ with (a + b)γ + shunt = 0, or with 1/aγ + 1/bγ + series = 0.
inline Complex sheet_wavenumber(const Sheet &sheet, Complex a, Complex b) {
  return sheet.series != 0.  ? -(1. / a + 1. / b) / sheet.series
         : sheet.shunt != 0. ? -sheet.shunt / (a + b)
                             : 0;
}
/// That of the interface above a layer.
inline Complex sheet_wavenumber(const Medium &medium, unsigned int layer) {
  return exists(medium.sheet_above(layer))
             ? sheet_wavenumber(medium.sheet_above(layer), medium.material(layer - 1).flux_weight,
                                medium.material(layer).flux_weight)
             : 0;
}

/// Throws InputError for one that is not finite, has gain, or has both numbers.
void check_sheet(const Sheet &sheet);

} // namespace layerwave::internal
