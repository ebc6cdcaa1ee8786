#pragma once

#include <layerwave/medium.h>

namespace layerwave::internal {

/// A point with its layer, which a point on an interface may choose.
struct LayeredPoint {
  double x = 0, y = 0;
  unsigned int layer = 0;

  bool operator==(const LayeredPoint &) const = default;
};

/// Applies Medium::layer_at. Throws InputError for a point that is not finite or not in the medium.
LayeredPoint locate(const Medium &medium, double x, double y);

/// By height, and on an interface by layer.
inline bool is_lower(const LayeredPoint &a, const LayeredPoint &b) {
  return a.layer != b.layer ? a.layer > b.layer : a.y < b.y;
}

} // namespace layerwave::internal
