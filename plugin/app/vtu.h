#pragma once

#include "io/grid.h"
#include "summary.h"

namespace layerwave::app {

class Ranks;

/// One rank's VTU file, and the record that joins those of all ranks.
struct VtuFiles {
  std::string piece, record;
};

/// The total field and its normal derivative on this rank's panels. `pieces` names every rank's
/// file.
VtuFiles boundary_vtu(const ScatteringSolution &solution, const std::vector<std::string> &pieces);

/// The total and the scattered field on this rank's share of the grid.
VtuFiles field_vtu(const io::Grid &grid, const Samples &samples, const Ranks &ranks,
                   const std::vector<std::string> &pieces);

} // namespace layerwave::app
