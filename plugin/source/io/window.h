#pragma once

#include "special/numbers.h"

#include <algorithm>

namespace layerwave::io {

/// A point or an offset.
using Coordinates = std::array<double, 2>;

/// A rectangle; by default one that holds nothing.
struct Window {
  Coordinates lower{internal::infinity, internal::infinity};
  Coordinates upper{-internal::infinity, -internal::infinity};

  double size(int axis) const { return upper[axis] - lower[axis]; }
  /// Grows to hold the point.
  void include(const Coordinates &point) {
    for (int axis = 0; axis < 2; ++axis) {
      lower[axis] = std::min(lower[axis], point[axis]);
      upper[axis] = std::max(upper[axis], point[axis]);
    }
  }
};

} // namespace layerwave::io
