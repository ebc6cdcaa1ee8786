#pragma once

#include "geometry/box_tree.h"
#include "geometry/edge.h"

#include <memory>
#include <set>

namespace layerwave::internal {

/// What the geometry needs to know of an obstacle, or of a piece of a relief (relief.h).
struct Part {
  /// A *relief* has no body of its own, but shapes the other three. A *stratum* is all of a patch
  /// that lies below the top of one layer, and *ground* all that lies beyond a wall. A *guide* is a
  /// line that only cuts the others.
  enum Role { stratum, penetrable, solid, screen, ground, relief, guide };

  bool has_field() const { return role == stratum || role == penetrable; }

  std::shared_ptr<const Outline> outline;
  /// Of its copies; at least one.
  std::vector<Complex> offsets = {0};
  Role role = solid;
  /// For messages.
  std::string name = {};
  /// Its obstacle's place in the scene.
  unsigned int obstacle = 0;
  /// The layer that a stratum is made of; for ground, the boundary of the medium that it belongs
  /// to.
  unsigned int layer = 0;
  /// The panels with one of these ids have a condition of their own, so corners bound them.
  std::set<unsigned int> marked_ids = {};
  int priority = 0;
  /// Whether its outline carries a sheet; and whether it is a screen that is nothing else.
  bool has_sheet = false, is_open = false;
  /// The boundaries of the medium that it is not cut at, since reliefs have moved them.
  std::set<unsigned int> moved_levels = {};
};

/// One copy of a part.
struct Body {
  /// Whether it is a region that the user has drawn; and whether it is any that has an inside.
  bool is_drawn() const { return role == Part::penetrable || role == Part::solid; }
  bool is_closed() const { return role != Part::screen && role != Part::guide; }
  /// Makes `box` and `tree` fit the edges.
  void update_boxes() {
    std::vector<Box> boxes;
    box = {};
    for (const Edge &edge : edges)
      box = box.merged(boxes.emplace_back(edge.panel.box()));
    tree = BoxTree(boxes);
  }

  unsigned int part = 0, obstacle = 0, copy = 0;
  /// In a grating, which repeat it is. Only those of cell 0 have edges in the graph.
  long cell = 0;
  Part::Role role = Part::solid;
  /// The penetrable body that holds it, and the number of all that do.
  std::optional<unsigned int> parent;
  unsigned int depth = 0;
  /// Its region, if it has a field. Region 0 is the layered medium.
  std::optional<unsigned int> inside;
  /// Whether the floor and the ceiling bound its inside.
  bool on_floor = false, on_ceiling = false;
  /// Its own outline within the walls, cut where it meets others; only the panels and the curves
  /// are set.
  std::vector<Edge> edges;
  /// How far it lies along x from its part's outline.
  double shift = 0;
  Box box;
  BoxTree tree;
};

} // namespace layerwave::internal
