#pragma once

#include "problem/layout.h"

namespace layerwave::internal {

/// Where a point source or a dipole lies: clear of all edges, on a smooth side, or at a corner.
///
/// At a corner it is replaced by a small ring of sources, each weighted by its flux weight. The
/// corner's singular terms are orthogonal to a constant in that weight, so by reciprocity the
/// ring's field is that of the point, up to (k × radius)².
struct SourceSite {
  /// Throws InputError for a place without a field, and for a dipole at a corner.
  SourceSite(const Layout &layout, Complex point, bool is_dipole, double tolerance);

  bool is_on_boundary() const { return side || radius > 0; }
  /// Throws InputError if it is.
  void check_for_vector() const {
    if (is_on_boundary())
      throw InputError(
          "with the polarisation 'vector' a dipole may lie on a flat interface, but not "
          "on an obstacle or a relief; lift it a little");
  }

  /// A source in one region's medium.
  struct Emitter {
    unsigned int region;
    LayeredPoint point;
    Complex weight = 1;
  };
  /// The side, laid flat at y = 0 with the source's own material above; and the normal toward that.
  struct Side {
    Medium flat;
    Complex normal;
  };

  Complex position;
  /// Of its own material. The layer is one of the region's medium.
  unsigned int region = 0, layer = 0;
  std::optional<unsigned int> holder;
  std::vector<Emitter> emitters;
  std::optional<Side> side;
  /// Of the ring.
  double radius = 0;
  /// On a boundary: the factor of the field's logarithm, over that in its own material alone; and
  /// the distances within which a point is at the source, and near it.
  Complex strength = 1;
  double resolution = 0, vicinity = 0;

private:
  void lay_on_side(const Layout &layout, const Edge &edge);
  void surround_corner(const Layout &layout, const std::vector<EdgeEnd> &ends, double tolerance);
};

} // namespace layerwave::internal
