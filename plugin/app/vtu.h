#pragma once

#include "field_view.h"
#include "output/picture_grid.h"

namespace layerwave::app {

class Launch;

/// One rank's VTU file.
struct VtuPiece {
  /// The record that joins the pieces in the files `pieces`.
  std::string record(const std::vector<std::string> &pieces) const;

  std::string text;
  /// ParaView cannot join a piece that has no cells with others.
  bool is_empty = false;
  std::vector<std::string> arrays;
};

/// The total field and its normal derivative on this rank's panels.
VtuPiece boundary_vtu(const ScatteringSolution &solution);

/// The total and the scattered field on this rank's share of the grid, and any vector fields.
VtuPiece field_vtu(const FieldView &view, const Launch &launch);

/// The same on the whole grid, at one time of a recording with a trace for each point.
std::string snapshot_vtu(const io::Grid &grid, const Recording &recording, std::size_t time);

/// The record that makes a film of the files at these times.
std::string pvd_record(const std::vector<std::pair<double, std::string>> &series);

} // namespace layerwave::app
