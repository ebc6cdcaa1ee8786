#pragma once

#include "geometry/outline.h"

#include <set>

namespace layerwave::internal {

/// The heights of a medium's layers, which do not depend on the frequency.
class Strata {
public:
  explicit Strata(const Medium &medium) {
    for (unsigned int j = 0; j < medium.n_layers(); ++j)
      heights.push_back(medium.top(j));
    heights.push_back(medium.bottom(medium.n_layers() - 1));
  }

  unsigned int n_layers() const { return heights.size() - 1; }
  /// top(n_layers()) is the floor.
  double top(unsigned int layer) const { return heights[layer]; }
  double bottom(unsigned int layer) const { return heights[layer + 1]; }
  bool contains(double y) const { return y <= heights.front() && y >= heights.back(); }
  /// On an interface, the one above.
  unsigned int layer_at(double y) const {
    return std::count_if(heights.begin() + 1, heights.end() - 1, [y](double h) { return h > y; });
  }
  /// The layer on the side of a height that `upward` says; -1 beyond the ceiling, and n_layers()
  /// beyond the floor.
  int layer_beside(double y, bool upward) const {
    return int(std::ranges::count_if(heights, [=](double h) { return upward ? h > y : h >= y; })) -
           1;
  }

  /// The interfaces that carry a sheet, by the layer below.
  std::set<unsigned int> with_sheets;

private:
  std::vector<double> heights;
};

/// An edge of the planar graph of boundaries: a smooth arc with one region on either side.
struct Edge {
  /// Whether it lies on an interface.
  bool is_flat() const { return layer != covered_layer; }
  bool is_impenetrable() const { return !inside || is_screen; }
  bool is_arm() const { return at_corner[0] || at_corner[1]; }
  /// The place of its start (0) or its end (1), and the unit vector along which it leaves there.
  const Position &point(unsigned int side) const { return side == 0 ? panel.start() : panel.end(); }
  Complex heading(unsigned int side) const {
    return side == 0 ? imaginary_unit * panel.normal(-1) : -imaginary_unit * panel.normal(1);
  }

  Panel panel;
  /// At its start and its end; and whether the field may be singular there.
  std::array<unsigned int, 2> vertices = {};
  std::array<bool, 2> at_corner = {};
  /// In a Mesh, whether it is a corner that needs no compression; `at_corner` is then false.
  std::array<bool, 2> at_kink = {};
  /// The region toward its normal, and the one behind it, unless that is impenetrable.
  unsigned int outside = 0;
  std::optional<unsigned int> inside = {};
  /// Whether it is an impenetrable screen with a field on both sides. Those, as the sides of a
  /// sheet, may be one region.
  bool is_screen = false;
  /// That of a part, or that of the interface above a layer.
  struct Coating {
    bool is_interface;
    unsigned int index;

    bool operator==(const Coating &) const = default;
  };
  std::vector<Coating> sheets = {};
  /// The layer of the outer region, and the one that the body takes the place of there.
  unsigned int layer = 0, covered_layer = 0;
  /// The body that it bounds, and which of that body's curves it is a part of.
  unsigned int body = 0, curve = 0;
  /// Bodies whose edges meet form a cluster, which goes by the first of them.
  unsigned int cluster = 0;
  /// Whether no field reaches it, deep in the cusp between two sound-soft bodies.
  bool is_dark = false;
  /// By how much its corner is more accurate than usual.
  double depth = 1;
};

/// The start (side 0) or the end (side 1) of an edge.
struct EdgeEnd {
  unsigned int edge, side;
};

/// For each vertex, the edges that end there and then those that start. A vertex on a wall, or at
/// the tip of a screen, may have just one.
inline std::vector<std::vector<EdgeEnd>> ends_by_vertex(const std::vector<Edge> &edges) {
  std::vector<std::vector<EdgeEnd>> ends;
  for (const unsigned int side : {1, 0})
    for (unsigned int e = 0; e < edges.size(); ++e) {
      ends.resize(std::max<std::size_t>(ends.size(), edges[e].vertices[side] + 1));
      ends[edges[e].vertices[side]].push_back({e, side});
    }
  return ends;
}

} // namespace layerwave::internal
