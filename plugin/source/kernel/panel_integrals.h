#pragma once

#include "geometry/panel.h"
#include "sommerfeld/kernel_value.h"

#include <optional>

// What the integrals over one panel take and give.
namespace layerwave::internal {

/// A point at which a potential is wanted, with its derivatives along up to two directions. It
/// never lies on a panel: see limit_target().
struct Target {
  Position position;
  /// As the FMM sees it.
  LayeredPoint point;
  unsigned int n_directions = 0;
  std::array<Complex, 2> directions = {};
  /// Whether the double layer is wanted.
  bool dipoles = true;
  /// Whether the seams of the panels apply.
  bool continuous = false;

  /// The image in the line at that height.
  Target mirrored(double height) const {
    Target image = *this;
    image.position = {Complex(position.anchor.real(), 2 * height - position.anchor.imag()),
                      std::conj(position.offset)};
    image.directions = {std::conj(directions[0]), std::conj(directions[1])};
    return image;
  }
};

/// The limit at a point of a panel from the side of `direction`, a unit normal. It stands off by
/// just more than rounding, which gives every jump relation, that of an image too.
inline Target limit_target(const Panel &panel, Complex displacement, Complex direction,
                           const Medium &medium, unsigned int layer) {
  return {panel.start() + (displacement + 16 * epsilon * panel.length() * direction),
          panel.rounded(displacement, medium, layer)};
}

/// A panel as the source of potentials.
struct Source {
  /// The FMM sums over `n_points` Gauss points of it.
  Source(const Panel &arc, unsigned int in_layer, unsigned int n_points = n_nodes)
      : panel(arc), layer(in_layer), points(arc, n_points) {}

  /// The nodes of the fine rule, which only a near target needs. Not for several threads at once.
  const Nodes &fine() const { return refined ? *refined : refined.emplace(panel, n_fine_nodes); }

  const Panel &panel;
  unsigned int layer;
  Nodes points;

private:
  mutable std::optional<Nodes> refined;
};

/// The single and double layer of each Lagrange polynomial of a panel. Entry 0 is the value; the
/// others are the derivatives along the target's directions.
struct Rows {
  static void add_multiple(Nodal &row, Complex factor, const Basis &basis) {
    for (unsigned int j = 0; j < n_nodes; ++j)
      row[j] += factor * basis[j];
  }

  std::array<Nodal, 3> single, dipole;
};

} // namespace layerwave::internal
