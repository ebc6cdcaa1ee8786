#pragma once

#include "geometry/cutting.h"

#include <memory>
#include <string>

namespace layerwave::internal {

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
  Geometry(Strata heights, std::vector<Part> all, double tolerance);

  /// For messages.
  std::string name(unsigned int body) const;
  Subject subject(unsigned int body) const { return {Subject::obstacle, bodies[body].obstacle}; }

  /// For a point between the walls.
  Location locate(Complex point) const;

  const Strata strata;
  const std::vector<Part> parts;
  std::vector<Body> bodies;
  /// Those of a cluster follow one another.
  std::vector<Edge> edges;
  unsigned int n_vertices = 0;
  /// The body that fills each region; none for region 0.
  std::vector<std::optional<unsigned int>> fillers{std::nullopt};
  /// About input that is valid but probably not meant.
  std::vector<std::string> warnings;

private:
  class Builder;

  void place_bodies();
  void warn_of_gaps();
  /// The bodies that hold a point, other than those in `except`.
  std::vector<unsigned int> holders(const Position &point,
                                    std::span<const unsigned int> except = {}) const;
  /// Of bodies that hold one place, that which fills it has the highest.
  std::array<unsigned int, 3> rank(unsigned int body) const;
  std::optional<unsigned int> filler(const std::vector<unsigned int> &nested) const;
  Position leave_vertex(const std::vector<const Edge *> &arms, Complex point,
                        double distance) const;
  std::optional<Location> locate_on_boundary(Complex point) const;

  BoxTree body_tree, edge_tree;
};

} // namespace layerwave::internal
