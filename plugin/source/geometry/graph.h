#pragma once

#include "geometry/geometry.h"

namespace layerwave::internal {

/// Makes the edges of a Geometry from its bodies, whose outlines have been cut where they meet.
///
/// Arcs that coincide become one *piece*. Each side of a piece lies in some bodies, and those sets
/// tell how the bodies nest, and by their priorities which one fills each side.
class Geometry::Builder {
public:
  explicit Builder(Geometry &geometry) : g(geometry) {}

  /// Turns below `least_kink` radians are no corners.
  void build(double least_kink);

private:
  struct Piece {
    /// The bodies whose outlines have it, and their edges.
    std::vector<unsigned int> owners;
    std::vector<const Edge *> arcs;
    /// The bodies toward the normal of the first arc, and behind it; ascending, and without
    /// screens.
    std::array<std::vector<unsigned int>, 2> sides = {};
    std::array<Stuff, 2> stuffs = {};
  };

  void collect_pieces();
  void fill_sides(Piece &piece) const;
  void nest();
  [[noreturn]] void refuse_overlap(unsigned int a, unsigned int b) const;
  void check_overlaps(const std::function<bool(unsigned int, unsigned int)> &is_in) const;
  using Fillers = std::array<std::optional<unsigned int>, 2>;
  /// The impenetrable screen that shows on a piece, if any; or else one that is a sheet.
  std::optional<unsigned int> screen_on(const Piece &piece, const Fillers &fillers) const;
  bool shows(unsigned int screen, const Piece &piece, const Fillers &fillers) const;
  std::vector<Edge::Coating> sheets_on(const Piece &piece, const Fillers &fillers) const;
  void add_edge(const Piece &piece);
  /// The piece as an edge of that body, with its normal toward that side.
  Edge arc_of(const Piece &piece, unsigned int body, std::optional<unsigned int> side) const;
  void report_hidden();
  /// Gives one number to the vertices that lie whole periods apart, and returns those numbers.
  std::vector<unsigned int> join_seams();
  void form_clusters();
  void mark_periodic_regions(const std::vector<unsigned int> &seams);
  void mark_corners(double least_kink);

  Geometry &g;
  std::vector<Piece> pieces;
  /// The parts that show anywhere.
  std::set<unsigned int> visible;
};

} // namespace layerwave::internal
