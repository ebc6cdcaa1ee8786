#pragma once

#include "geometry/outline.h"

namespace layerwave::internal {

/// A cell of a line mesh, or a boundary face of a plane one.
struct LineCell {
  std::array<std::size_t, 2> vertices;
  /// Over [0, 1].
  std::function<Complex(double)> point;
  unsigned int id = 0, manifold_id = 0;
  /// Of a face: whether its mesh lies to the left of it. Then the normal points out of the mesh.
  std::optional<bool> has_mesh_on_left = {};
};

/// Throws InputError if no one polynomial follows the cell.
Panel fit_cell(const LineCell &cell);

/// "the cell at (x, y)", for messages.
std::string cell_near(const Panel &panel);

/// A cell as a part of a loop.
struct Link {
  unsigned int cell;
  bool backward;
};

/// Chains the cells by their vertices. Throws InputError where a curve branches.
std::vector<std::vector<Link>> link_cells(const std::vector<LineCell> &cells);

/// The cells' curves, in as many pieces as it takes to follow them to rounding.
Outline outline_of(const std::vector<LineCell> &cells);

/// A cell as one panel that runs the cell's way.
struct CellPanel {
  Panel panel;
  /// +1 if the panel's normal points outward, -1 if inward.
  double orientation = 1;
  /// The layer outside it.
  unsigned int layer = 0;
  /// The cell that follows it, with the normal on the right; none at the end of an open arc.
  std::optional<unsigned int> next = {};
};

/// Throws InputError as Boundary's constructor says.
std::vector<CellPanel> panels_of(const std::vector<LineCell> &cells, const Medium &medium);

} // namespace layerwave::internal
