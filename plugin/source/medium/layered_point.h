#pragma once

#include <layerwave/medium.h>

namespace layerwave::internal {

/// A point with its layer, which a point on an interface may choose.
struct LayeredPoint {
  double x = 0, y = 0;
  unsigned int layer = 0;
  /// Which of the two fields of medium/maxwell.h is meant there. A scalar field has only 0.
  unsigned int channel = 0;

  bool operator==(const LayeredPoint &) const = default;
  /// Whatever their channels.
  bool coincides(const LayeredPoint &other) const {
    return x == other.x && y == other.y && layer == other.layer;
  }
  LayeredPoint in_channel(unsigned int other) const { return {x, y, layer, other}; }
};

/// Applies Medium::layer_at. Throws InputError for a point that is not finite or not in the medium.
LayeredPoint locate(const Medium &medium, double x, double y);

/// By height, and on an interface by layer.
inline bool is_lower(const LayeredPoint &a, const LayeredPoint &b) {
  return a.layer != b.layer ? a.layer > b.layer : a.y < b.y;
}

} // namespace layerwave::internal
