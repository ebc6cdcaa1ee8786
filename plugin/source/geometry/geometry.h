#pragma once

#include "geometry/cutting.h"
#include "medium/lattice.h"

#include <memory>
#include <string>

namespace layerwave::internal {

/// Two arms that leave a vertex within this many radians form a cusp.
constexpr double cusp_angle = 1e-4;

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
  /// In a grating, the point lies this many periods beyond `position`.
  long cell = 0;
};

/// If the point lies on the panel, to within `rounding`, the point just beside it on the side of
/// the normal.
std::optional<Position> step_off(const Panel &panel, Complex point, double rounding);

/// +1 if a source on an edge belongs to the side of that normal, and else -1: to the upper side, or
/// to the left one, or to the only one with a field.
inline double own_side(const Edge &edge, Complex normal) {
  // A fitted curve's direction is known to about 1e-11.
  return !edge.inside || (std::abs(normal.imag()) > 1e-10 ? normal.imag() > 0 : normal.real() < 0)
             ? 1
             : -1;
}

/// The planar graph of a problem: the edges of all bodies, joined at vertices, and the regions into
/// which they divide the layers. Interfaces and walls are no edges, since the Green's function of a
/// region takes care of them. It knows no material, so one serves every frequency.
///
/// The graph of a grating lies on a cylinder. Its edges are those of one cell, and the ends that
/// meet at a vertex may lie whole periods apart. A body and its repeats are one region.
class Geometry {
public:
  /// Turns that are smaller than `tolerance` radians are no corners. Throws InputError, with the
  /// obstacle as its subject, for parts that are not valid, alone or together.
  Geometry(Strata heights, std::vector<Part> all, double tolerance, double period = 0);

  /// For messages, as seen from that cell.
  std::string name(unsigned int body, long home = 0) const;
  Subject subject(unsigned int body) const { return {Subject::obstacle, bodies[body].obstacle}; }

  /// Beyond a wall there is no region, but for a groove. A point on an edge lies outside it; on a
  /// sheet or a screen, on its own_side().
  Location locate(Complex point) const;
  /// Those that may pass within `distance` of a point.
  std::vector<unsigned int> edges_near(Complex point, double distance) const {
    return edge_tree.meeting(Box(point).grown(distance));
  }

  /// Nearer than this to a vertex of an edge, a source is taken to be there: no panel could lie
  /// between.
  double resolution(const Edge &edge) const { return 1e4 * rounding_in(bodies[edge.body].box); }

  /// The relief of a boundary that is nearest to x; null if it has none.
  const Part *relief_at(unsigned int boundary, double x) const;
  /// The layer of a region that is a stratum.
  std::optional<unsigned int> stratum_layer(unsigned int region) const {
    const std::optional<unsigned int> body = fillers[region];
    return body && bodies[*body].role == Part::stratum
               ? std::optional(parts[bodies[*body].part].layer)
               : std::nullopt;
  }

  /// The repeat of a point that is nearest to a panel's middle.
  Position nearest(const Position &point, const Panel &panel) const {
    return {point.anchor - lattice.cell((point - panel.at(0)).real()) * lattice.shift,
            point.offset};
  }

  /// Whether that end of an edge is tangent to the floor or the ceiling, with a field in the gap.
  bool grazes_wall(const Edge &edge, unsigned int side) const {
    const double y = edge.point(side).anchor.imag();
    const bool faces_up = edge.panel.normal(2. * side - 1).imag() > 0;
    return y == strata.top(faces_up ? 0 : strata.n_layers()) && !edge.is_screen &&
           edge.panel.sag() > 0 && std::abs(edge.heading(side).imag()) < cusp_angle;
  }

  /// Without a Bloch wavenumber.
  Lattice lattice;
  /// For each region, whether its field reaches from one cell into the next.
  std::vector<bool> is_periodic;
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

  /// How the bodies of a grating are repeated.
  struct Repeats {
    /// Enough cells on either side that those of cell 0 meet all their neighbours.
    long count = 0;
    double snap_step = 0;
  };
  Repeats plan_repeats();
  void place_bodies();
  Location locate_near_cell(Complex point) const;
  void warn_of_gaps();
  [[noreturn]] void refuse_overlap(unsigned int a, unsigned int b, Complex place,
                                   std::string remedy) const;
  /// The bodies that hold a point, other than those in `except`.
  std::vector<unsigned int> holders(const Position &point,
                                    std::span<const unsigned int> except = {}) const;
  /// Of drawn bodies that hold one place, that which fills it has the highest.
  std::tuple<bool, int, unsigned int, unsigned int> rank(unsigned int body) const;

  /// What a place would be without obstacles.
  struct Stuff {
    /// As Strata::layer_beside() counts.
    int layer = 0;
    /// Its stratum or its ground.
    std::optional<unsigned int> body = {};
    /// That which has brought it here.
    const Part *relief = nullptr;
  };
  /// For a place with these holders, in the `flat` layer. Throws DrawingError where reliefs of one
  /// priority cross.
  Stuff layer_among(const std::vector<unsigned int> &around, Complex place, int flat) const;
  bool is_beyond_walls(int layer) const { return layer < 0 || layer >= int(strata.n_layers()); }
  std::optional<unsigned int> filler(const std::vector<unsigned int> &around,
                                     const Stuff &stuff) const;
  Position leave_vertex(const std::vector<const Edge *> &arms, Complex point,
                        double distance) const;
  std::optional<Location> locate_on_boundary(Complex point) const;

  BoxTree body_tree, edge_tree;
  /// The copies of the reliefs.
  struct Stretch {
    unsigned int part, boundary;
    Box box;
  };
  std::vector<Stretch> reliefs;
  /// The x in the middle of cell 0.
  double middle = 0;
};

} // namespace layerwave::internal
