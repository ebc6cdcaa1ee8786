#pragma once

#include "algebra/dense.h"
#include "sommerfeld/far_cells.h"
#include "sommerfeld/kernel_value.h"

namespace layerwave::internal {

/// The sum over the far cells for all pairs of these sensors, over the flux weight at the source.
/// Terms below `tolerance` are left out. Sensors at one point should follow each other.
///
/// Empty if they lie beyond NearCells::reach of each other, or so far above one another that the
/// waves' factors would overflow.
Dense far_cell_matrix(const FarCells &cells, const NearCells &near, const Medium &medium,
                      std::span<const Sensor> sensors, double tolerance);

} // namespace layerwave::internal
