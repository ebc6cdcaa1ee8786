#pragma once

#include "scattering/line_spectrum.h"

namespace layerwave::internal {

/// What can take power, numbered in this order: the layers, the boundaries above them and the
/// floor, the obstacles, and the two half-spaces' far fields.
struct PowerSinks {
  explicit PowerSinks(const Layout &whole);

  std::size_t boundary_sink(unsigned int boundary) const { return n_layers + boundary; }
  std::size_t obstacle_sink(unsigned int obstacle) const { return 2 * n_layers + 1 + obstacle; }
  std::size_t far_field(Side side) const { return obstacle_sink(layout.n_obstacles) + side; }
  unsigned int outermost(Side side) const { return side == top ? 0 : n_layers - 1; }
  bool radiates(Side side) const {
    return !is_bounded(medium, outermost(side), side) && !is_lossy[outermost(side)];
  }
  /// Of a region, where region 0 has that layer.
  std::size_t sink_of(unsigned int region, unsigned int layer) const;
  /// What lies across a level from its layer: the next one, unless a sheet absorbs there.
  std::size_t beyond(const Level &level) const;

  const Layout &layout;
  const Geometry &geometry;
  const Medium &medium;
  const unsigned int n_layers;
  const std::size_t n_sinks;
  std::vector<bool> is_lossy;
  /// Those beside which something absorbs.
  std::vector<Level> levels;
};

} // namespace layerwave::internal
