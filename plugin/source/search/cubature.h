#pragma once

#include "problem/layout.h"

#include <deal.II/base/point.h>

#include <span>

namespace layerwave::internal {

/// A rule for the area of a box, for fields that jump at the sides and the interfaces of some
/// layouts. It is Gauss's along vertical lines between those, and again across the lines.
struct Cubature {
  /// `order` nodes go to each piece. It has no points if they would be over a million.
  Cubature(std::span<const Layout *const> layouts, const Box &box, unsigned int order);

  std::vector<dealii::Point<3>> points;
  std::vector<double> weights;
};

} // namespace layerwave::internal
