#pragma once

#include <layerwave/types.h>

#include <algorithm>
#include <array>
#include <limits>
#include <numbers>

namespace layerwave::internal {

inline constexpr double pi = std::numbers::pi;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr Complex imaginary_unit{0, 1};

/// A gradient or a dipole moment.
using ComplexVector = std::array<Complex, 2>;

/// The larger of two errors. NaN must not pass for a small one.
inline double worse(double a, double b) {
  return std::isnan(b) ? infinity : std::max(a, b);
}

} // namespace layerwave::internal
