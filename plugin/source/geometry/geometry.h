#pragma once

#include "geometry/cutting.h"

#include <memory>
#include <string>

#include <set>

namespace layerwave::internal {

/// What the geometry needs to know of an obstacle.
struct Part {
  std::shared_ptr<const Outline> outline;
  /// Of its copies; at least one.
  std::vector<Complex> offsets = {0};
  /// Whether it has a field inside.
  bool is_penetrable = false;
  /// For messages.
  std::string name = {};
  /// The panels with one of these ids have a condition of their own, so corners bound them.
  std::set<unsigned int> marked_ids = {};
};

/// One copy of an obstacle.
struct Body {
  unsigned int obstacle = 0, copy = 0;
  /// The penetrable body that holds it.
  std::optional<unsigned int> parent;
  /// The regions on its two sides. Region 0 is the layered medium; only a penetrable body has one
  /// inside.
  unsigned int outside = 0;
  std::optional<unsigned int> inside;
  /// Whether the floor and the ceiling bound its inside.
  bool on_floor = false, on_ceiling = false;
  /// The fewest edges that describe it.
  std::vector<Edge> edges;
  Box box;
  BoxTree tree;
};

/// Where a point lies.
struct Location {
  /// The point, or one just outside the boundary that it lies on.
  Position position;
  bool on_boundary = false;
  /// The innermost body that holds it.
  std::optional<unsigned int> body;
  /// None in an impenetrable body.
  std::optional<unsigned int> region;
  /// In the region's medium.
  unsigned int layer = 0;
};

/// If the point lies on the panel, to within `rounding`, the point just beside it on the side of
/// the normal.
std::optional<Position> step_off(const Panel &panel, Complex point, double rounding);

/// The planar graph of a problem: the edges of all bodies, joined at vertices, and the regions into
/// which they divide the layers. Interfaces and walls are no edges, since the Green's function of a
/// region takes care of them. It knows no material, so one serves every frequency.
class Geometry {
public:
  /// Turns that are smaller than `tolerance` radians are no corners. Throws InputError, with the
  /// obstacle as its subject, for parts that are not valid, alone or together.
  Geometry(Strata heights, std::vector<Part> parts, double tolerance);

  /// For messages.
  std::string name(unsigned int body) const;
  Subject subject(unsigned int body) const { return {Subject::obstacle, bodies[body].obstacle}; }

  /// For a point between the walls.
  Location locate(Complex point) const;

  const Strata strata;
  const std::vector<Part> obstacles;
  std::vector<Body> bodies;
  unsigned int n_vertices = 0, n_regions = 1;

private:
  const Part &obstacle_of(unsigned int body) const { return obstacles[bodies[body].obstacle]; }
  void check_contacts() const;
  /// The bodies that hold a point, other than `except`.
  std::vector<unsigned int> holders(const Position &point,
                                    std::optional<unsigned int> except = {}) const;
  unsigned int innermost(const std::vector<unsigned int> &nested) const;
  void nest();
  void number_graph();
  std::optional<Location> locate_on_boundary(Complex point) const;

  BoxTree body_tree;
};

} // namespace layerwave::internal
