#pragma once

#include "base/numbers.h"

#include <layerwave/medium.h>

namespace layerwave::internal {

/// κ = √(k² - kz²), with which a field u(x, y) exp(i kz z) solves the problem of the plane. It lies
/// in the first quadrant if Im kz² ≤ Im k².
Complex transverse_wavenumber(Complex k, Complex kz);

/// The medium with that κ in each layer. Its flux weights, walls and sheets stay as they are.
Medium transverse_medium(const Medium &medium, Complex kz);

} // namespace layerwave::internal
